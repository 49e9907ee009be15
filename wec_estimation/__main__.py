"""Run the `wec` command as `python -m wec_estimation`."""

import sys

from wec_estimation.cli._main import main

sys.exit(main())
