"""One module per command. Each imports its layers only when it runs, so help is instant."""
