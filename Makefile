# `make sim` and `make test` each set up first. With ROS 2 sourced they use it; otherwise they install ROS from wheels.

PYTHON ?= python3
SCENARIO ?= default
DURATION ?= 30
ifndef OUT
OUT := out/live-$(shell date +%Y%m%d-%H%M%S)
endif

VENV := .venv
BIN := $(VENV)/bin

ifdef AMENT_PREFIX_PATH
FLAVOUR := ros-$(ROS_DISTRO)
VENV_FLAGS := --system-site-packages
# The messages of Humble, Jazzy and Kilted are compiled against numpy 1. colcon goes into the environment, so that the
# nodes it installs run on the environment's Python.
PACKAGES := -e '.[test,lint,bench,rotorpy]' "numpy<2; python_version<'3.13'" colcon-common-extensions
# Any of these marks an environment that was made for another ROS.
FOREIGN := $(VENV)/.ready-* $(VENV)/lib/*/site-packages/ros_wheels_bootstrapper
else
FLAVOUR := wheels
PACKAGES := -e '.[ros,test,lint,bench,rotorpy]'
FOREIGN := $(VENV)/.ready-*
endif
READY := $(VENV)/.ready-$(FLAVOUR)

.PHONY: sim test setup lint warm

sim: setup
ifdef AMENT_PREFIX_PATH
	$(BIN)/python -m colcon build --base-paths . --packages-select uav_beamforming
	bash -c 'source install/local_setup.bash && $(MAKE) --no-print-directory warm && \
	  ros2 launch uav_beamforming sim.launch.py scenario:="$(SCENARIO)" duration:=$(DURATION) record:="$(OUT)/flight.mcap"'
	$(BIN)/python -m uav_beamforming.ros.debrief "$(OUT)/flight.mcap"
else
	@$(MAKE) --no-print-directory warm
	$(BIN)/uav-beamforming demo "$(SCENARIO)" --duration $(DURATION) --out "$(OUT)"
endif

test: lint
	$(BIN)/python -m pytest

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

warm: setup
	@echo "Loading the kernels; the first time, compiling them takes a minute or two."
	@$(BIN)/python -c 'from uav_beamforming.controller import Controller; from uav_beamforming.settings import Settings; Controller(Settings()).warm_up()'

setup: $(READY)

$(READY): setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) $(if $(filter-out $@,$(wildcard $(FOREIGN))),--clear) $(VENV)
	$(BIN)/python -m pip install --disable-pip-version-check --progress-bar off $(PACKAGES)
	touch $@
