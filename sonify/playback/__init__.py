"""Live sound: a playlist, decoded as it plays, on an audio device."""
