"""The summary, timing and picture of a live run, from its recording."""

from collections.abc import Mapping
from pathlib import Path

from uav_beamforming.recording.flight import read_flight
from uav_beamforming.recording.reader import recording_file
from uav_beamforming.report.picture import draw_flight
from uav_beamforming.results.analysis import analyse
from uav_beamforming.results.summary import summarise
from uav_beamforming.results.wording import describe


def describe_timing(figures: Mapping[str, float]) -> str:
    """The figures of `recording.timing.run_figures`, as lines for a terminal."""

    def spread(name: str) -> str:
        values = (figures.get(f"{name}_{label}_ms", float("nan")) for label in ("p50", "p99", "max"))
        return "{:.2f} ms; p99 {:.2f} ms; longest {:.2f} ms".format(*values)

    rows = {
        "Slot period": spread("period"),
        "Late slots": f"{figures['late_slots']:.0f} of {figures['slots']:.0f}: {figures['on_time_percent']:.3f}% on "
        f"time; {figures['weights_after_their_stamp']:.0f} sent their weights after the slot had begun",
        "Latency": f"{spread('latency')} (sensor to weights)",
        "CPU": f"{figures.get('cpu_percent', float('nan')):.1f}% of one core (the controller)",
        "Memory": f"{figures['memory_mb']:.0f} MB; {figures['memory_growth_mb']:+.1f} MB after the first tenth",
        "First setpoint": f"{figures['first_setpoint_s']:.2f} s after the controller's start",
    }
    return "\n".join(f"{label:16}{phrase}" for label, phrase in rows.items())


def debrief(recording: Path) -> str:
    """Draw the flight beside its recording, and sum it up."""
    file = recording_file(recording)
    flight, picture = read_flight(file), file.with_suffix(".png")
    analysis = analyse(flight.settings, flight.airspace, flight.trace)
    draw_flight(flight.settings, flight.airspace, flight.trace, picture, analysis)
    summary = describe(summarise(flight.settings, flight.airspace, flight.trace, analysis))
    return f"{summary}\n{describe_timing(flight.timing)}\n{'Recording':16}{file}\n{'Picture':16}{picture}"
