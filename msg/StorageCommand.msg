# Setpoint for the storage converter, on storage/command. Positive discharges the store.
# A converter follows either power or current, and must ramp to zero by itself when commands stop.

uint8 OK=0        # following the controller
uint8 LIMITED=1   # cut back by a current or voltage limit
uint8 FALLBACK=2  # the solver failed: ramping to zero
uint8 STALE=3     # power or voltage is missing, late or not a number: ramping to zero
uint8 STOPPING=4  # the controller is shutting down: ramping to zero

std_msgs/Header header   # stamp: that of the power sample which this answers; the present where there is none
float64 power            # W, into the DC link
float64 current          # A, out of the supercapacitor: the same setpoint as a current
float64 grid_reference   # W, the grid power aimed at; for display only
uint8 status             # one of the constants above
