# Every key of format version 1. Later releases must read this file as it is: never edit it.
format_version: 1
dofs: [surge, heave]
mass: 68
added_mass: [[49, 0.5], [0.5, 44]]
stiffness: [0, 1.2e3]
mooring: [300, 0]
damping: 2
quadratic_drag: [65, 60]
net_buoyancy: 190
tethers:
  - {name: bow, anchor: [0.6, 0, -1.5], attachment: [0.1, 0, -0.14]}
  - {name: stern, anchor: [-0.6, 0, -1.5], attachment: [-0.1, 0, -0.14]}
noise:
  position: [0.001, 0.002]
  velocity: 0.01
  acceleration: 0.05
  pto_force: 0.2
  extension: 2e-5
  tension: [0.3, 0.4]
radiation:
  A: [[-2, 0], [0, -4]]
  B: [[1, 0], [0, 1]]
  C: [[30, 0], [0, 80]]
  D: [0.5, 0]
excitation:
  omega: [1, 2, 4]
  surge: {real: [0, 1, 20], imag: [100, 350, 600]}
  heave: {real: [1100, 900, 400], imag: [5, 40, 200]}
simulation: {sea: pm, height: 0.12, period: 2.3}
