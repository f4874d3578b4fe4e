"""What made a seismic event on land or ice: a fault, a blast or a glacier."""
