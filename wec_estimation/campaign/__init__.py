"""Running a grid of seas, logs, devices and methods."""
