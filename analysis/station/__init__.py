"""What is known of a station: its site, the roles of its channels, its sensors."""
