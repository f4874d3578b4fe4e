"""Text and settings files in, finished outputs out."""
