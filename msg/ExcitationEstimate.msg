# The estimated wave excitation force, in the tank frame. Every value is finite.
#
# A message holds k samples of n DOF, sample after sample: DOF j of sample i is at [i * n + j].
# With one sample, excitation[j] is simply DOF j.

uint8 WARMING_UP=0         # still learning the sea and the noise
uint8 OK=1
uint8 COASTING=2           # predicting, for want of measurements
uint8 DEGRADED=3           # measured, but not to be trusted

std_msgs/Header header     # stamp: when the first sample was acquired
int64[] offsets            # ns from the stamp to each sample, rising from 0; empty for one sample
string[] dofs              # n of: surge, sway, heave, roll, pitch, yaw

float64[] excitation       # N or N m
float64[] excitation_std   # N or N m, one standard deviation
float64[] position         # m or rad, filtered
float64[] velocity         # m/s or rad/s, filtered
float64[] innovation       # standard deviations; 3n a sample: positions, velocities, accelerations
bool[] innovation_valid    # flag for each innovation, false if not measured; empty if all are
uint8[] status             # one of the constants above for each sample
