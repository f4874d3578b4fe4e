"""Hypocentres and magnitudes from picks."""
