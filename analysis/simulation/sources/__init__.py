"""One module for each kind of source: its settings, its waves and its truth."""
