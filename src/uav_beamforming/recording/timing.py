"""How well a live run kept time, from its telemetry."""

import numpy as np

from uav_beamforming.recording.clouds import SETPOINT, Points

# A slot is late when its outputs leave more than this many slot lengths after the last ones.
LATE_SLOTS = 1.5


def timing_figures(telemetry: Points, slot_s: float) -> dict[str, float]:
    """Periods, late slots, latency, step time, CPU and memory over consecutive slots laid out as `TELEMETRY`."""
    figures = {
        "slots": float(len(telemetry)),
        "late_slots": float(np.sum(telemetry["period_ms"] > LATE_SLOTS * slot_s * 1e3)),
        "weights_after_their_stamp": float(np.sum(telemetry["lead_left_ms"] < 0)),
    }
    for name in ("period", "latency", "step"):
        values = np.sort(telemetry[f"{name}_ms"])
        values = values[np.isfinite(values)]
        if len(values):
            for label, share in (("p50", 0.5), ("p99", 0.99), ("max", 1.0)):
                figures[f"{name}_{label}_ms"] = float(values[round(share * (len(values) - 1))])
    # Sums of steps, since both counters start again if the controller is restarted.
    cpu_s, wall_s = np.diff(telemetry["cpu_s"]), np.diff(telemetry["uptime_s"])
    running = (wall_s > 0) & (cpu_s >= 0)
    if running.any():
        figures["cpu_percent"] = float(100 * cpu_s[running].sum() / wall_s[running].sum())
    if len(telemetry):
        figures["memory_mb"] = float(telemetry["memory_mb"].max())
    return figures


def run_figures(telemetry: Points, slot_s: float) -> dict[str, float]:
    """`timing_figures` from the first setpoint on, with those that only a whole run has."""
    flown = telemetry[np.argmax(np.isfinite(telemetry[SETPOINT[0]])) :]
    figures = timing_figures(flown, slot_s)
    settled = flown["memory_mb"][len(flown) // 10 :]
    return figures | {
        "on_time_percent": 100 * (1 - figures["late_slots"] / figures["slots"]),
        "memory_growth_mb": float(settled[-1] - settled[0]),
        "first_setpoint_s": float(flown["first_setpoint_s"][0]),
    }
