"""The rhythms of a catalogue: counts, periods, seasons, and their ties to other series."""
