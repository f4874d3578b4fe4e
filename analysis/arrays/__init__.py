"""Geophone arrays: opening them, and finding and locating their events."""
