# Where a ROS 2 is sourced the venv stands on it. Elsewhere ROS comes from PyPI, into the venv only.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ifdef ROS_DISTRO
  FLAVOUR := $(ROS_DISTRO)
  EXTRAS := fast,logs,mavlink,view,test,test-view,lint
  VENV_FLAGS := --system-site-packages
  # ROS's messages were built against this NumPy, so pip must find a Numba that suits it.
  KEEP = numpy==$(shell $(PYTHON) -c 'import numpy; print(numpy.__version__)')
else
  FLAVOUR := wheels
  EXTRAS := fast,logs,mavlink,view,test,test-view,lint,ros
endif
READY := $(VENV)/.ready-$(FLAVOUR)

.PHONY: sim view guide setup test test-slow test-sitl test-installs lint docs bench bench-sitl scorecard

sim: setup
	$(BIN)/qukf sim $(ARGS)

view: setup
	$(BIN)/qukf sim --view --scenario hover --duration 0 $(ARGS)

guide: setup
	$(BIN)/qukf guide --sim --view $(ARGS)

setup: $(READY)

# A venv that was made for another ROS is emptied first: the wheels must never lie over a sourced ROS.
$(READY): setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) $(if $(filter-out $(READY),$(wildcard $(VENV)/.ready-*)),--clear) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	@echo "Installing into $(VENV); this takes a minute or two."
	$(BIN)/python -m pip install --quiet --editable '.[$(EXTRAS)]' $(KEEP)
	touch $@

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

test: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

# A machine that stalls for 0.3 s rightly ends a guided flight, so a test in real time gets a second try.
test-slow: setup
	$(BIN)/python -m pytest -m slow --numprocesses 2 --dist worksteal $(ARGS)
	$(BIN)/python -m pytest -m realtime $(ARGS) || $(BIN)/python -m pytest -m realtime --last-failed $(ARGS)

# QUKF_ARDUCOPTER and QUKF_PX4 name SITL binaries. They run where there is no network but loopback.
ISOLATED := unshare --map-root-user --net sh -c 'ip link set lo up && exec "$$@"' --
test-sitl: setup
	$(ISOLATED) $(BIN)/python -m pytest -m sitl -rsP $(ARGS)

bench-sitl: setup
	$(ISOLATED) $(BIN)/python bench/guiding.py --firmware $(ARGS)
	$(ISOLATED) $(BIN)/python bench/team.py --firmware ardupilot ardupilot

# RotorPy needs a newer NumPy than some ROS releases allow, so only this target installs it.
scorecard: setup
	$(BIN)/python -m pip install --quiet --editable '.[test-scorecard]' $(KEEP)
	$(BIN)/python bench/scorecard $(ARGS)

docs: setup
	$(BIN)/python docs/generate.py

# Builds fresh environments, so it takes minutes and needs the package index.
test-installs: setup
	$(BIN)/python -m pytest -m install $(ARGS)

BENCH ?= step replay nodes flawed accuracy calibration guiding team promises endurance
bench: setup
	for name in $(BENCH); do $(BIN)/python bench/$$name.py || exit 1; done
