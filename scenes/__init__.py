"""Everything to look at."""
