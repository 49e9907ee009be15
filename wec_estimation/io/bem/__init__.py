"""Readers of boundary element (BEM) output, and its conversion to a device."""
