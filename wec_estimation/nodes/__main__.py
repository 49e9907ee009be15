"""Run one node as `python -m wec_estimation.nodes KIND [--ros-args ...]`."""

import sys

from wec_estimation.nodes._main import main

sys.exit(main(sys.argv[1:]))
