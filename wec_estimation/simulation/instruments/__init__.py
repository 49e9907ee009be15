"""Simulated instruments, which speak the protocols of the real ones."""
