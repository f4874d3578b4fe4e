"""Decoders from ambiX to headphones and loudspeakers."""
