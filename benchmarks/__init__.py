"""Accuracy and speed measurements. Run one with `python -m benchmarks.NAME`."""

import os
import sys
from pathlib import Path

# The cases, the peers and the ROS harness are those of the tests.
sys.path.append(str(Path(__file__).parents[1] / "test"))

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
