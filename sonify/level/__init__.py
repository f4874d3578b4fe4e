"""How loud the sound is. Every gain here is common to the channels."""
