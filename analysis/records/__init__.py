"""Finding, indexing and reading the files of a station."""
