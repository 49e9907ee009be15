# A tethered float in a wave tank. For your own bench, copy this file and start it with
# `wec run FILE` or `ros2 launch wec_estimation wave_tank.launch.py bench:=FILE`.
format_version: 1
device: wavesub
storage: tank_scale  # used only with `--storage true` or `storage:=true`

nodes:
  instruments: {when: simulate}
  encoders:
  load_cells:
  qualisys:
  transform:
  estimator:
  forecaster:
    parameters: {horizon: 4.0}
  markers:

  power_forecaster:
    kind: forecaster
    when: storage
    parameters: {signal: power, horizon: 4.0}
  controller: {when: storage}
  converter: {when: storage}
