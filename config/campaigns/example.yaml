# Four estimators on the Wavestar arm in twelve seas, each followed by the default forecaster.
#   wec campaign config/campaigns/example.yaml -o results
format_version: 1

devices: [wavestar]

methods:
  - auto
  - stochastic
  - periodic
  - {name: "auto, no radiation states", method: auto, radiation_order: 0}

seas:
  - kind: jonswap
    height: [0.03, 0.09]
    period: [1.0, 1.4, 1.8]
    seed: [1, 2]
    duration: 90
    settle: 30

# Recorded runs go beside the seas:
# logs:
#   - {log: runs/*.log.csv, truth: runs/*.truth.csv}

forecast: {horizon: 2.0, step: 0.125}
