"""Notices and figures for `/diagnostics` and the log."""

import time
from collections import Counter
from collections.abc import Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.drops import Drops
from uav_beamforming.signals import Decision, Level, Notice

_PERIOD_S = 1.0
_SOONEST_S = 0.1
_LOG_AGAIN_S = 10.0
_URGENT = ("state", "handover_safe")


def state_values(decision: Decision, status: AutopilotStatus) -> dict[str, str]:
    """What the controller and the autopilot are doing, as far as each says."""
    values = {
        "state": decision.state and decision.state.value,
        "handover_safe": None if decision.handover_safe is None else str(bool(decision.handover_safe)).lower(),
        "service_left_min": None if decision.service_left_min is None else f"{decision.service_left_min:.1f}",
        "autopilot_mode": status.mode,
        "estimate": status.health and status.health.value,
        "battery_percent": None if status.battery is None else f"{100 * status.battery:.0f}",
    }
    return {key: value for key, value in values.items() if value}


class Diagnostics:
    """Publishes once a second, and sooner when a new notice appears. A notice that held for one slot is not missed."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = topics.advertise(node, topics.DIAGNOSTICS)
        self._name = f"{node.get_namespace()}/{node.get_name()}".lstrip("/")
        self._pending: dict[str, Notice] = {}
        self._published: set[str] = set()
        self._published_s = -_PERIOD_S
        self._logged_s: dict[str, float] = {}
        self._drops: Counter[str] = Counter()
        self._state: Mapping[str, str] = {}

    def note(self, notices: Iterable[Notice]) -> None:
        """Add notices to the next report."""
        self._pending.update((notice.code, notice) for notice in notices)

    def due(self, state: Mapping[str, str] | None = None) -> bool:
        """Whether it is time to `publish`, given the present `state_values`."""
        has_changed = state is not None and any(state.get(key) != self._state.get(key) for key in _URGENT)
        is_news = has_changed or not self._pending.keys() <= self._published
        return time.monotonic() - self._published_s >= (_SOONEST_S if is_news else _PERIOD_S)

    def publish(self, drops: Drops, figures: Mapping[str, float], state: Mapping[str, str]) -> None:
        """Report the notices since the last report, the counts of dropped messages, the timing and the state."""
        self._published_s, self._state = time.monotonic(), state
        notices = sorted(self._pending.values(), key=lambda notice: -notice.level)
        dropped = [
            Notice(Level.WARN, cause, f"Dropped from {cause} ({count}): {drops.advice[cause]}.")
            for cause, count in (drops - self._drops).items()
        ]
        self._log([notice for notice in notices if notice.code not in self._published] + dropped)
        statuses = [
            self._status(
                "flight",
                notices[0].level if notices else Level.OK,
                " ".join(notice.text for notice in notices) or "ok",
                {notice.code: f"{notice.level.name.lower()}: {notice.text}" for notice in notices},
            ),
            self._status(
                "inputs",
                Level.WARN if dropped else Level.OK,
                " ".join(notice.text for notice in dropped) or "ok",
                {"dropped": str(drops.total())} | {cause: str(count) for cause, count in drops.items()},
            ),
            self._status("timing", Level.OK, "ok", {name: f"{value:.6g}" for name, value in figures.items()}),
            self._status("state", Level.OK, state.get("state", "none"), state),
        ]
        self._publisher.publish(
            DiagnosticArray(header=to_messages.header(to_messages.now_s(self._node), ""), status=statuses)
        )
        self._published, self._pending, self._drops = set(self._pending), {}, Counter(drops)

    def _status(self, part: str, level: Level, text: str, values: Mapping[str, str]) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([level]),
            name=f"{self._name}: {part}",
            message=text,
            hardware_id=self._name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )

    def _log(self, notices: Iterable[Notice]) -> None:
        logger = self._node.get_logger()
        for notice in notices:
            if self._published_s - self._logged_s.get(notice.code, -_LOG_AGAIN_S) < _LOG_AGAIN_S:
                continue
            self._logged_s[notice.code] = self._published_s
            # rclpy ties a severity to each line of source that logs.
            if notice.level == Level.ERROR:
                logger.error(notice.text)
            elif notice.level == Level.WARN:
                logger.warning(notice.text)
            else:
                logger.info(notice.text)
