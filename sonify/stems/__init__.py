"""A sound taken apart into files for a DAW."""
