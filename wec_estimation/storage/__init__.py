"""The supercapacitor and its power-smoothing controllers."""
