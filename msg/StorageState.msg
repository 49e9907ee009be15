# State of the store and its converter, on storage/state. Positive discharges the store.
# The controller reads only the stamp and the voltage.

std_msgs/Header header    # stamp: acquisition time
float64 voltage           # V, across the capacitance: terminal_voltage + resistance * current
float64 terminal_voltage  # V, at the supercapacitor's terminals
float64 current           # A, out of the supercapacitor
float64 state_of_charge   # share of the usable energy: 0 at min_voltage, 1 at max_voltage
float64 power             # W, into the DC link
float64 loss              # W, in the series resistance and the storage converter
float64 grid_power        # W, into the grid; 0 where it is neither measured nor modelled
float64 link_voltage      # V, of the DC link; 0 where it is neither measured nor modelled
