# Samples of named channels, for rates at which one message a sample would cost too much.
#
# A message holds k samples of n channels, sample after sample: channel j of sample i is at
# [i * n + j]. A value whose flag is false is not measured, and is zero.

std_msgs/Header header     # stamp: when the first sample was acquired
int64[] offsets            # ns from the stamp to each sample, rising from 0; empty for one sample
string[] names             # n channel names
string[] units             # the SI unit of each channel, such as m or N

float64[] values           # in the channel's unit
bool[] valid               # flag for each value; empty if all are valid
