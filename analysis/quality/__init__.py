"""How noisy a station is, how complete, and what is wrong with it."""
