"""Simulated plants, instruments and sensor faults."""
