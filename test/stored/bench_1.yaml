format_version: 1
device: device_1.yaml
storage: storage_1.yaml
nodes:
  instruments: {when: simulate}
  winches:
    kind: encoders
    parameters: {inputs: [ni Dev1/ctr0, e201 /dev/ttyACM0], drum_radius: 0.03, counts_per_turn: 20000}
    simulated: {rate: 50}
    remap: {tethers/extension: winches/extension}
  estimator:
  controller: {when: storage}
