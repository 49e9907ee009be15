"""Short-term forecasters."""
