"""Moving the record's frequencies into hearing."""
