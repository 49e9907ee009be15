# An example store for a tank model of a few watts, such as the wavesub preset.
capacitance: 1
min_voltage: 9
max_voltage: 18
initial_voltage: 13
resistance: 0.1
max_current: 10
