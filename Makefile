# `make sim` and `make test` each set up first. With ROS 2 sourced they use it; otherwise they install ROS from wheels.

PYTHON ?= python3
SCENARIO ?= default
DURATION ?= 30
ifndef OUT
OUT := out/live-$(shell date +%Y%m%d-%H%M%S)
endif
# Flying needs no extras. On an aircraft, `make build EXTRAS=` leaves them out too.
ifneq ($(filter-out sim warm,$(MAKECMDGOALS)),)
EXTRAS ?= test,lint,bench,rotorpy,gnuradio
endif

VENV := .venv
BIN := $(VENV)/bin

ifdef AMENT_PREFIX_PATH
FLAVOUR := ros-$(ROS_DISTRO)
VENV_FLAGS := --system-site-packages
# The messages of Humble, Jazzy and Kilted are compiled against numpy 1. colcon goes into the environment, so that the
# nodes it installs run on the environment's Python.
PACKAGES := -e '.$(if $(EXTRAS),[$(EXTRAS)])' "numpy<2; python_version<'3.13'" colcon-common-extensions
BUILT := . install/local_setup.sh &&
else
FLAVOUR := wheels
COMMA := ,
PACKAGES := -e '.[ros$(if $(EXTRAS),$(COMMA)$(EXTRAS))]'
endif
READY := $(VENV)/.ready-$(FLAVOUR)-$(EXTRAS)
# An environment that was made for another ROS is emptied first: the wheels must never lie over a sourced ROS.
FOREIGN := $(filter-out $(VENV)/.ready-$(FLAVOUR)-%,$(wildcard $(VENV)/.ready-*)) \
  $(if $(BUILT),$(wildcard $(VENV)/lib/*/site-packages/ros_wheels_bootstrapper))

.PHONY: sim test test-aarch64 lint warm build setup

sim: warm
ifdef AMENT_PREFIX_PATH
	$(BUILT) ros2 launch uav_beamforming sim.launch.py \
	  scenario:="$(SCENARIO)" duration:=$(DURATION) record:="$(OUT)/flight.mcap"
	$(BIN)/python -m uav_beamforming.ros.debrief "$(OUT)/flight.mcap"
else
	$(BIN)/uav-beamforming demo "$(SCENARIO)" --duration $(DURATION) --out "$(OUT)"
endif

# Live nodes keep real time, so their tests have the computer to themselves.
LIVE := ros or launch_test or sitl or gnuradio
test: lint warm
ifdef TESTS
	$(BUILT) $(BIN)/python -m pytest $(TESTS)
else
	$(BUILT) $(BIN)/python -m pytest -m "not ($(LIVE))" --numprocesses 2 --dist loadfile
	$(BUILT) $(BIN)/python -m pytest -m "$(LIVE)"
endif

# Under emulation, which is too slow to say anything about timing.
test-aarch64: setup
	tools/aarch64-python -m pytest test/beams/certificate test/flight/safety/test_guard.py \
	  test/flight/safety/test_stopping_manoeuvre.py test/geometry
	tools/aarch64-python -m uav_beamforming simulate default --out out/aarch64

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

warm: build
	@$(BUILT) $(BIN)/uav-beamforming compile

build: setup
ifdef AMENT_PREFIX_PATH
	$(BIN)/python -m colcon build --paths .
endif

setup: $(READY)

$(READY): setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) $(if $(strip $(FOREIGN)),--clear) $(VENV)
	@echo "Installing into $(VENV), which takes about a minute."
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --no-compile $(PACKAGES)
	@touch $@ $(VENV)/.ready-$(FLAVOUR)-
