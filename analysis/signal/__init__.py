"""Small signal stages whose results do not depend on how the work is cut into blocks."""
