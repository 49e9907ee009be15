# The motion of a floating body and the PTO force on it, in the tank frame.
#
# A message holds k samples of n DOF, sample after sample: DOF j of sample i is at [i * n + j].
# With one sample, position[j] is simply DOF j. An empty quantity is not measured at all.
# A value whose flag is false is not measured, and is zero. Empty flags mean that all are valid.

std_msgs/Header header     # stamp: when the first sample was acquired
int64[] offsets            # ns from the stamp to each sample, rising from 0; empty for one sample
string[] dofs              # n of: surge, sway, heave, roll, pitch, yaw

float64[] position         # m or rad, from rest
float64[] velocity         # m/s or rad/s
float64[] acceleration     # m/s^2 or rad/s^2
float64[] pto_force        # N or N m, acting on the body; empty where there is no PTO

bool[] position_valid      # flag for each value
bool[] velocity_valid      # flag for each value
bool[] acceleration_valid  # flag for each value
bool[] pto_force_valid     # flag for each value

bool[] position_inferred   # flag for each sample, or empty: a lost marker's DOF is only inferred
bool velocity_measured     # flag: false if derived from position; the estimator then ignores it
