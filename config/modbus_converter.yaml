# An example of a converter's register map. The numbers are those of no real product: copy this
# file and enter the ones from your converter's manual. docs/emulator.md describes the keys.
format_version: 1
registers:
  power_setpoint: {register: 100, type: int32, gain: 0.1}  # positive discharges the store
  heartbeat: {register: 102, type: uint16}
  terminal_voltage: {register: 0, table: input, type: uint16, gain: 0.01}
  current: {register: 1, table: input, type: int16, gain: 0.01}
  grid_power: {register: 2, table: input, type: float32}
  link_voltage: {register: 4, table: input, type: uint16, gain: 0.01}
