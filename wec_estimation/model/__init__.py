"""The device, its radiation model, tether kinematics and waves."""
