/**/estimator:
  ros__parameters:
    method: auto
    force_noise: [120.0, 90.0, 6.0]
    steady_noise: [0.5, 0.4, 0.03]
    background_noise: [4.0, 3.0, 0.2]
    frequencies: [0.55, 0.55, 0.55]
    bandwidth: [0.25, 0.25, 0.25]
    position_noise: [0.0002, 2.0e-05, 0.001]
    pto_force_noise: [0.3, 0.5, 0.05]
