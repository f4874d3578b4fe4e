"""Finding events: detectors scan tiles of the record, then join what they found."""
