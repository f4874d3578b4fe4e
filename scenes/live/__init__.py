"""Playing with a window and keys."""
