# For `ros2 bag record`. A chunk reaches the disk only when it is full, so small ones mean that a
# killed recorder loses a fraction of a second.
chunkSize: 32768
