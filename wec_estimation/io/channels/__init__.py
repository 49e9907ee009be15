"""From the channels of a file to the columns of a log: names, units, times and formulas."""
