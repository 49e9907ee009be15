"""Instrument drivers, free of ROS."""
