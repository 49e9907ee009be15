# Power that a wave energy converter or a farm delivers, on power/wec.

std_msgs/Header header  # stamp: acquisition time
float64 power           # W, positive when generating
