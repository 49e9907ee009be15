# The store of paper D's laboratory bench, from its Table 6.1. The text gives no limits or losses
# for the bench: each value marked "assumed" is that of ciemat_simulation.
capacitance: 430
min_voltage: 40               # assumed
max_voltage: 80
initial_voltage: 60           # assumed
resistance: 0.018             # assumed
max_current: 200              # assumed
converter_resistance: 0.0075  # assumed
converter_drop: 1.304         # assumed, with the switching loss at 100 V
link_voltage: 100
link_capacitance: 0.006
