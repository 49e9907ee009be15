"""Estimators of the wave excitation force, and their tuning."""
