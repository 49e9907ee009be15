# Each target first makes .venv and builds the messages, unless that is done already.

PYTHON ?= python3
BIN := .venv/bin

# A sourced ROS brings rclpy and the NumPy that it was built for. Otherwise the wheels do.
ifneq ($(shell $(PYTHON) -c 'import rclpy' 2>/dev/null && echo "$$AMENT_PREFIX_PATH"),)
FLAVOUR := $(or $(ROS_DISTRO),sourced)
VENV_OPTIONS := --system-site-packages
EXTRA := drivers
KEEP := $(shell $(PYTHON) -c 'import numpy; print("numpy<2" * numpy.__version__.startswith("1."))')
else
FLAVOUR := wheels
EXTRA := ros
endif

# The test tools come in the same pass, where a goal needs them.
STAMP := .venv/.$(FLAVOUR)
TOOLS := $(if $(filter test lint bench accuracy,$(MAKECMDGOALS)),test)
INSTALLED := $(STAMP)-$(or $(TOOLS),installed)
WANTED := --quiet $(KEEP:%='%') --editable '.[$(EXTRA)$(TOOLS:%=,%)]'

# uv installs these 200 wheels in a quarter of pip's time. pip takes over where uv fails, as it may
# behind a proxy that only pip is set up for, and with INSTALLER=pip.
PIP := $(BIN)/python -m pip install --disable-pip-version-check --no-compile
UV := $(PIP) --quiet uv && $(BIN)/uv pip install --python $(BIN)/python
INSTALL := $(if $(filter pip,$(INSTALLER)),,$(UV) $(WANTED) ||) $(PIP) $(WANTED)

# The ROS wheels set this in each Python that they start, and the one in .venv must not inherit it.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Nothing is byte-compiled at install: each module is on its first import, and has to stay so.
unexport PYTHONDONTWRITEBYTECODE
# The plug-ins of a sourced ROS do not load in a newer pytest.
export PYTEST_DISABLE_PLUGIN_AUTOLOAD := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo install test lint bench accuracy reference

demo: install
	$(BIN)/wec demo $(ARGS)

install: $(INSTALLED)
	@$(BIN)/python -m wec_estimation.nodes._message_build

test: install
	$(BIN)/python -m pytest -p xdist -n $(or $(JOBS),2) --dist loadgroup $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One benchmark that fails does not keep the others from running.
bench: PREFIX := speed
accuracy: PREFIX := accuracy
bench accuracy: install
	@status=0; for name in $(basename $(notdir $(sort $(wildcard benchmarks/$(PREFIX)_*.py)))); do \
	    $(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

reference: install
	$(BIN)/python -m wec_estimation.nodes._reference docs/reference.md

$(STAMP):
	$(PYTHON) -m venv --clear $(VENV_OPTIONS) .venv
	@touch .venv/COLCON_IGNORE $@

$(INSTALLED): pyproject.toml | $(STAMP)
	@echo "Installing into .venv, with ROS from: $(FLAVOUR). This is done once."
	@$(INSTALL)
	@touch $@ $(STAMP)-installed
