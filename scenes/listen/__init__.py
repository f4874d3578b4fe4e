"""The listening page: its server, and what the server computes."""
