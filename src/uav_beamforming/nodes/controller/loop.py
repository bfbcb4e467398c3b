"""One slot on ROS: take the messages, step the controller, publish; then everything that can wait."""

import math
import time
import traceback
from dataclasses import replace

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot.mavros import Autopilot
from uav_beamforming.controller import Controller
from uav_beamforming.nodes.controller.diagnostics import Diagnostics
from uav_beamforming.nodes.controller.publishers import Publishers
from uav_beamforming.nodes.controller.subscriptions import Subscriptions
from uav_beamforming.ros import to_messages
from uav_beamforming.runtime.loop_timing import LoopTiming
from uav_beamforming.runtime.zone_updater import ZoneUpdater
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Decision, Level, Mode, Notice, Observation


class ControlLoop:
    """Everything that exists between the lifecycle's configure and cleanup. Raises `InputError` for bad zones."""

    def __init__(self, node: Node, settings: Settings, diagnostics: Diagnostics) -> None:
        self.zones = ZoneUpdater(settings)
        self._node, self._settings, self._diagnostics = node, settings, diagnostics
        self._controller = Controller(settings, self.zones.airspace)
        # Subscribing first lets discovery go on while the kernels load.
        self._subscriptions = Subscriptions(node, settings.node)
        self._autopilot = Autopilot(node, settings.node.autopilot)
        self._publishers = Publishers(node, settings)
        self._controller.warm_up()
        self._timing = LoopTiming(settings.flight.slot_s)
        self._setpoint_m_s: Floats | None = None
        self._picking_up = True
        self._step_cpu_s = 0.0
        self._failure: tuple[Notice, ...] = ()
        self._announce_zones()

    def start(self) -> None:
        """Prepare for the first slot, or the first after a `stop`."""
        self._subscriptions.discard_waiting()
        self._timing.restart()
        self._setpoint_m_s, self._picking_up = None, True

    def slot(self, enabled: bool) -> None:
        """Run one slot."""
        mode, notices = self._autopilot.poll(to_messages.now_s(self._node))
        observation = self._subscriptions.observe(self._mode(mode, enabled), self._step_cpu_s)
        started_s, started_cpu_s = time.perf_counter(), time.thread_time()
        decision = self._decide(observation)
        # The budget follows processor time, because doing less would not shorten a wait for the processor.
        step_s, self._step_cpu_s = time.perf_counter() - started_s, time.thread_time() - started_cpu_s
        self._publishers.command(observation.now_s, decision)
        sent_s = time.monotonic()

        point = self._publishers.telemetry_point(observation, decision, step_s)
        notices += self._timing.complete(point, sent_s)
        self._publishers.telemetry(decision, point)
        self._publishers.accepted_users(
            self._subscriptions.read_users(self._autopilot.origin_deg or self.zones.origin_deg)
        )
        self.tend_zones()
        notices += [notice for notice in decision.notices if notice.code != "piloted" or mode is Mode.PILOTED]
        self._diagnostics.note(notices + self.zones.notices)
        if self._diagnostics.due():
            self.report()
        else:
            self._publishers.markers(decision, self._subscriptions.users.known)

    def report(self) -> None:
        """Publish the diagnostics."""
        self._diagnostics.publish(self._subscriptions.drops(), self._timing.figures())

    def tend_zones(self) -> None:
        """Bring new zones into force once they are built."""
        if zones := self.zones.poll(self._autopilot.origin_deg):
            self._controller.set_region(zones.region)
            self._announce_zones()

    def update_settings(self, settings: Settings) -> None:
        """Take over the live settings."""
        # The controller has had reloaded zones as a region, and still knows them by their first settings.
        settings = settings.model_copy(update={"zones": self._settings.zones})
        self._controller.update_settings(settings)
        self._settings = settings
        self._publish_scene()

    def stop(self) -> None:
        """Say the last words."""
        self._publishers.sign_off()

    def close(self) -> None:
        """Give up the topics and any work in hand."""
        self.zones.close()
        for inbox in self._subscriptions.inboxes + self._autopilot.inboxes:
            self._node.destroy_subscription(inbox.subscription)
        for publisher in self._publishers.publishers:
            self._node.destroy_publisher(publisher)

    @property
    def _grounded(self) -> bool:
        """Without setpoints, an autopilot refuses to hand over. Once they flow, holding is gentler than a failsafe."""
        return not self.zones.placed and not self._publishers.has_commanded

    def _mode(self, autopilot: Mode, enabled: bool) -> Mode:
        # Whenever the vehicle has been left to itself, the setpoint starts from its velocity, as after a pilot.
        if autopilot is Mode.PILOTED or self._picking_up or self._grounded:
            return Mode.PILOTED
        return autopilot if enabled and self.zones.placed else Mode.PAUSED

    def _decide(self, observation: Observation) -> Decision:
        """The controller's decision. Should it ever have none, brake to a stop before asking it again."""
        if self._setpoint_m_s is None or not self._setpoint_m_s.any():
            self._failure = ()
        decision = None if self._failure else self._step(observation)
        if decision is None:
            start_s = observation.now_s + observation.lead_s
            decision = Decision(None, Beams.none(0), start_s, None, 0, math.nan, self._failure)
            self._picking_up = True
        if any(notice.code == "clock_paused" for notice in decision.notices):
            # The last pose looks fresh for as long as the clock stands still.
            decision = replace(decision, beams=Beams.none(0), assumed=None)
        self._picking_up &= decision.assumed is None
        if self._picking_up or self._grounded:
            decision = replace(decision, setpoint_m_s=self._braked_m_s())
        self._setpoint_m_s = decision.setpoint_m_s
        return decision

    def _step(self, observation: Observation) -> Decision | None:
        """Outputs are checked like inputs, because MAVROS passes NaN on."""
        try:
            decision = self._controller.step(observation)
            setpoint = decision.setpoint_m_s
            if not np.isfinite(decision.beams.weights).all() or not (setpoint is None or np.isfinite(setpoint).all()):
                raise FloatingPointError("its outputs are not finite")
        except Exception as error:
            self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=60.0)
            self._failure = (Notice(Level.ERROR, "step_failed", f"The step failed ({error!r}): braking to zero."),)
            return None
        return decision

    def _braked_m_s(self) -> Floats | None:
        if self._setpoint_m_s is None:
            return None
        flight, speed_m_s = self._settings.flight, math.hypot(*self._setpoint_m_s)
        return self._setpoint_m_s * max(1 - flight.max_acceleration_m_s2 * flight.slot_s / (speed_m_s or 1.0), 0.0)

    def _announce_zones(self) -> None:
        # rclpy's first log line takes as long as several slots, so this one also gets that over with before the flight.
        self._node.get_logger().info(self.zones.description)
        self._publish_scene()

    def _publish_scene(self) -> None:
        zones = self.zones.request.placed_settings().zones
        self._publishers.scene(self._settings.model_copy(update={"zones": zones}), self.zones.airspace)
