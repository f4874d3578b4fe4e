"""The tagged events, and the files that hold them."""
