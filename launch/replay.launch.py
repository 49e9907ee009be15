"""Plays the raw topics of `bag:=...` through a fresh chain, configured as the bag says."""

from wec_estimation.nodes._launch import replay_launch


def generate_launch_description():
    return replay_launch()
