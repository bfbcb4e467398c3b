"""One slot on ROS: take the messages, step the controller, publish; then everything that can wait."""

import math
import time
import traceback
from dataclasses import replace
from datetime import datetime, timezone

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot import advice
from uav_beamforming.autopilot.links import open_link
from uav_beamforming.controller import Controller
from uav_beamforming.nodes.controller.diagnostics import Diagnostics, state_values
from uav_beamforming.nodes.controller.publishers import Publishers
from uav_beamforming.nodes.controller.subscriptions import Subscriptions
from uav_beamforming.ros import to_messages
from uav_beamforming.runtime.engagement import Engagement, Event, after
from uav_beamforming.runtime.loop_timing import LoopTiming
from uav_beamforming.runtime.zone_updater import ZoneUpdater
from uav_beamforming.runtime.zone_worker import AutopilotMap
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Decision, Level, Mode, Notice, Observation


class ControlLoop:
    """Everything that exists between the lifecycle's configure and cleanup. Raises `InputError` for bad zones."""

    def __init__(self, node: Node, settings: Settings, diagnostics: Diagnostics) -> None:
        trusts_origin = settings.node.autopilot == "generic" and not settings.node.confirm_origin
        self.zones = ZoneUpdater(settings, trusts_origin)
        self._node, self._settings, self._diagnostics = node, settings, diagnostics
        self._controller = Controller(settings, self.zones.airspace)
        # Subscribing first lets discovery go on while the kernels load.
        self._subscriptions = Subscriptions(node, settings.node)
        self._link = open_link(node, settings.node.autopilot)
        self._publishers = Publishers(node, settings)
        self._controller.warm_up()
        self._timing = LoopTiming(settings.flight.slot_s)
        self._setpoint_m_s: Floats | None = None
        self._decided_s, self._engagement = 0.0, Engagement.PICKING_UP
        self._step_cpu_s, self._failure = 0.0, ""
        self._state: dict[str, str] = {}
        self._announce_zones()

    def start(self) -> None:
        """Prepare for the first slot, or the first after a `stop`."""
        self._subscriptions.discard_waiting()
        self._timing.restart()
        self._setpoint_m_s = None
        self._happened(Event.RESTARTED)

    def slot(self, enabled: bool) -> None:
        """Run one slot."""
        status = self._link.poll(to_messages.now_s(self._node))
        observation = advice.informed(self._subscriptions.observe(self._mode(enabled), self._step_cpu_s), status)
        started_s, started_cpu_s = time.perf_counter(), time.thread_time()
        decision = self._decide(observation)
        # The budget follows processor time, because doing less would not shorten a wait for the processor.
        step_s, self._step_cpu_s = time.perf_counter() - started_s, time.thread_time() - started_cpu_s
        passes = decision.setpoint_m_s is None or self._link.passes(decision.setpoint_m_s, observation.now_s)
        self._publishers.command(observation.now_s, decision if passes else replace(decision, setpoint_m_s=None))
        sent_s = time.monotonic()

        point = self._publishers.telemetry_point(observation, decision, step_s)
        notices = self._timing.complete(point, sent_s) + self._link.notices
        self._publishers.telemetry(decision, point)
        self.tend_zones()
        self._read_users()
        notices += advice.notices_for(status, self._settings, decision.notices)
        self._diagnostics.note(notices + self.zones.notices)
        self._state = state_values(decision, status)
        if self._diagnostics.due(self._state):
            self.report()
        else:
            self._publishers.markers(decision, self._subscriptions.users.known)

    def report(self) -> None:
        """Publish the diagnostics."""
        self._diagnostics.publish(self._subscriptions.drops(), self._timing.figures(), self._state)

    def tend_zones(self) -> None:
        """Bring new zones into force once they are built."""
        status = self._link.status
        projection = advice.projection_for(status.firmware, self._settings)
        heard = AutopilotMap(status.origin_deg, projection) if status.origin_deg else None
        when = None if status.date_s is None else datetime.fromtimestamp(status.date_s, timezone.utc)
        if zones := self.zones.poll(heard, when):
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
        self._state = {}
        self._publishers.sign_off(self._link.passes(np.zeros(3), to_messages.now_s(self._node)))

    def close(self) -> None:
        """Give up the topics and any work in hand."""
        self.zones.close()
        self._subscriptions.close()
        self._link.close()
        self._publishers.close()

    def _happened(self, event: Event) -> None:
        self._engagement = after(self._engagement, event)

    def _mode(self, enabled: bool) -> Mode:
        """The mode for this slot. Once setpoints flow, holding is gentler than the failsafe that their end sets off."""
        if self._setpoint_m_s is None or not self._setpoint_m_s.any():
            self._happened(Event.STOPPED)
        if self.zones.placed:
            self._happened(Event.PLACED)
        elif not self._publishers.has_commanded:
            self._happened(Event.UNPLACED)
        mode = advice.mode_for(self._link.status)
        if mode is Mode.PILOTED or self._engagement is not Engagement.ENGAGED:
            return Mode.PILOTED
        return mode if enabled and self.zones.placed else Mode.PAUSED

    def _decide(self, observation: Observation) -> Decision:
        """The controller's decision. Should it ever have none, brake to a stop before asking it again."""
        decision = None if self._engagement is Engagement.FAILED else self._step(observation)
        if decision is None:
            failure = Notice(Level.ERROR, "step_failed", f"The step failed ({self._failure}): braking to zero.")
            decision = Decision(
                None, Beams.none(0), observation.now_s + observation.lead_s, None, 0, math.nan, (failure,)
            )
        elif any(notice.code == "clock_paused" for notice in decision.notices):
            # The last pose looks fresh for as long as the clock stands still.
            decision = replace(decision, beams=Beams.none(0), assumed=None)
        if not math.isnan(decision.clearance_m):
            self._happened(Event.FOUND)
        if self._engagement is not Engagement.ENGAGED:
            decision = replace(decision, setpoint_m_s=self._braked_m_s(observation.now_s))
        self._setpoint_m_s, self._decided_s = decision.setpoint_m_s, observation.now_s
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
            self._failure = repr(error)
            self._happened(Event.STEP_FAILED)
            return None
        return decision

    def _braked_m_s(self, now_s: float) -> Floats | None:
        """By the time that has passed, and by a slot's worth if the clock has stood still or gone back."""
        if self._setpoint_m_s is None:
            return None
        flight = self._settings.flight
        slower_m_s = flight.max_acceleration_m_s2 * max(now_s - self._decided_s, flight.slot_s)
        return self._setpoint_m_s * max(1 - slower_m_s / (math.hypot(*self._setpoint_m_s) or 1.0), 0.0)

    def _read_users(self) -> None:
        place = self.zones.map
        reports = self._subscriptions.read_users(*((place.origin_deg, place.projection) if place else (None,)))
        self._publishers.accepted_users(reports)
        self._publishers.user_names(self._subscriptions.users.names.names)

    def _announce_zones(self) -> None:
        # rclpy's first log line takes as long as several slots, so this one also gets that over with before the flight.
        self._node.get_logger().info(self.zones.description)
        self._publish_scene()

    def _publish_scene(self) -> None:
        zones = self.zones.request.placed_settings().zones
        self._publishers.scene(self._settings.model_copy(update={"zones": zones}), self.zones.airspace)
