# The store of paper D's simulation, from its Table 5.1 and appendix B.11.
capacitance: 90
min_voltage: 40               # assumed: half the rated voltage
max_voltage: 80
initial_voltage: 60
resistance: 0.018
max_current: 200
converter_resistance: 0.0075  # two interleaved legs, each a 10 mohm coil and a 5 mohm switch
converter_drop: 1.355         # 1.05 V conducting; 61 mJ a cycle at 200 A and 600 V, at 5 kHz and 120 V
link_voltage: 120
link_capacitance: 0.012
