"""Records with known truth, derived from geometry alone."""
