"""Making a catalogue audible: markers, skimming and cues."""
