format_version: 1
units: {left: mm, right: mm}
channels:
  heave.position: -0.5 * (left + right)
rate: 100
decimal: comma
