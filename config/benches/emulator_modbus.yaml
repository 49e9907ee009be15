# Power smoothing with a real converter. Copy this file, your storage file and your register map
# into one folder, and name them here. `simulate:=true` rehearses with the simulated converter.
format_version: 1
device: cylinder
storage: ciemat_bench

nodes:
  emulator:
    parameters: {pto_damping: 200000.0, gain: 0.0125}
  power_forecaster:
    kind: forecaster
    parameters: {signal: power, horizon: 20.0}
  controller:
  converter: {when: simulate}
  modbus_bridge:
    when: hardware
    parameters:
      address: ""  # HOST:PORT, or a serial port
      map_file: ../modbus_converter.yaml
