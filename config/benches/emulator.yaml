# Power smoothing with everything simulated: paper E's cylinder, scaled to about 400 W, on
# paper D's store. For a real converter see emulator_modbus.yaml.
format_version: 1
device: cylinder
storage: ciemat_simulation

nodes:
  emulator:
    parameters: {pto_damping: 200000.0, gain: 0.0125}
  power_forecaster:
    kind: forecaster
    parameters: {signal: power, horizon: 20.0}  # two or three wave periods
  controller:
  converter:
