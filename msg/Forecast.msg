# A forecast of one or more signals at the times header.stamp + K * step, K = 1 to `leads`.
# The arrays mean, std and fit hold `leads` values for the first name, then for the second, ...
# Units are those of the signal: N or N m (force), m (elevation), m/s or rad/s (velocity), W (power).

std_msgs/Header header     # stamp: when it was made; it uses no later sample
float64 step               # s between leads
uint32 leads               # number of leads of each signal
string[] names             # as log columns: heave.excitation, heave.velocity, elevation, power
float64[] mean             # the forecast, in the signal's unit
float64[] std              # standard deviation of its error, in the signal's unit
float64[] fit              # %, running FIT of earlier forecasts; 0 until some have been scored
float64[] trusted_horizon  # s, one for each name: how far ahead the forecast has been useful
