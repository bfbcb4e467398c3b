"""Measures the figures of docs/feedback.md:  python test/feedback_figures.py [--flights N] TABLE..."""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from feedback_rig import CALIBRATED, RURAL, SLOTS_PER_S, each_report, feedback_settings, flown, heading_off_by

from uav_beamforming import load_settings

SCENARIOS = Path(__file__).parents[1] / "config" / "scenarios"
SETTLED_S = 3


def scattered(seed):
    """A world with five users, 100 to 300 m from the start and at least 36 degrees apart."""
    random = np.random.default_rng(seed)
    places = random.uniform(100, 300, 5) * np.exp(2j * np.pi * (np.arange(5) + random.uniform(0, 0.5, 5)) / 5)
    places *= np.exp(2j * np.pi * random.random())
    return {"seed": seed, "users_m": np.column_stack([places.real, places.imag]).tolist()}


def scenario(name, radio=(), **world):
    values = load_settings(SCENARIOS / f"{name}.yaml").model_dump()
    changed = {"radio": values["radio"] | dict(radio), "world": values["world"] | world}
    return feedback_settings(1).model_validate(values | changed)


def print_promises(label, flights):
    kept, made = np.array([(one.kept(SETTLED_S).sum(), one.promised(SETTLED_S).sum()) for one in flights]).T
    served = kept / len(flights[0].kept(SETTLED_S))
    codes = ("common_fault", "users_blocked")
    common, blocked = (sum(code in one.notices(SETTLED_S) for one in flights) for code in codes)
    print(
        f"{label:42} kept {kept.sum() / made.sum():6.1%} (worst {(kept / made).min():6.1%})  served {served.mean():.2f}"
        f" (worst {served.min():.2f})  flights with common_fault {common}, users_blocked {blocked}"
    )


def faults(seeds):
    poor = {degrees: {**CALIBRATED, "phase_error_deg": degrees, "coupling_db": -20} for degrees in (15, 20)}
    cases = {
        "as declared": ({}, 0),
        "15 deg, coupling": ({"hardware": poor[15]}, 0),
        "20 deg, coupling": ({"hardware": poor[20]}, 0),
        "20 deg, coupling, rural": ({"hardware": poor[20], "channel": RURAL}, 0),
        "heading off by 10 deg": ({}, 10),
    }
    for label, (truth, degrees) in cases.items():
        for feedback in (False, True):
            settings = (feedback_settings(12, feedback=feedback, **truth, **scattered(seed)) for seed in seeds)
            flights = [flown(one, heading_off_by(degrees)) for one in settings]
            print_promises(f"{label}, {'with' if feedback else 'no'} reports", flights)


def blockage(seeds):
    start_s, end_s = 3, 5
    for label, needs_db in (("still reports", None), ("falls silent", 0)):
        withdrawn_s, back_s = [], []
        for seed in seeds:
            user = seed % 5
            world = {"blockages": [{"user": user, "start_s": start_s, "end_s": end_s}], **scattered(seed)}
            flight = flown(feedback_settings(8, channel=RURAL, feedback_needs_db=needs_db, **world))
            broken = np.flatnonzero(flight.promised(start_s, end_s)[:, user])
            withdrawn_s.append((broken.max(initial=-1) + 1) / SLOTS_PER_S)
            back_s.append(min(np.flatnonzero(flight.kept(end_s)[:, user]), default=np.inf) / SLOTS_PER_S)
        times = (f"{np.median(values):.2f} s (worst {max(values):.2f})" for values in (withdrawn_s, back_s))
        print("The user {}: withdrawn after {}, back after {}".format(label, *times))


def liar(seeds):
    lies = {
        "truth": lambda sinr_db: sinr_db,
        "-40 dB": lambda _: -40.0,
        "12 dB": lambda _: 12.0,
        "8 dB less": lambda sinr_db: sinr_db - 8,
        "60 dB": lambda _: 60.0,
    }
    for label, lie in lies.items():
        meddle = each_report(lambda one, lie=lie: one if one.user else replace(one, sinr_db=lie(one.sinr_db)))
        others = [flown(feedback_settings(6, **scattered(seed)), meddle).kept(1)[:, 1:].mean(axis=0) for seed in seeds]
        print(f"user_0 reports {label:10} the others are served in {np.mean(others):.1%} (worst {np.min(others):.1%})")


def throughput(seeds):
    for feedback, share in ((False, 0), (True, 0), (True, 0.05)):
        for seed in seeds:
            settings = scenario("field", {"rate_power_share": share}, feedback=feedback, seed=seed)
            flight = flown(settings)
            transmit_w = (np.abs(flight.trace.weights) ** 2).sum(axis=(1, 2)).mean()
            print(
                f"seed {seed}, reports {feedback}, share {share}:"
                f" {flight.goodput_bit_s_hz(0) * settings.radio.bandwidth_hz / 1e6:.0f} Mbit/s,"
                f" decoded {flight.decoded():.2%}, kept {flight.kept(0).sum() / flight.promised(0).sum():.2%},"
                f" served {flight.kept(0).sum(axis=1).mean():.2f}, transmitting {transmit_w:.2f} W"
            )


def city(seeds):
    layouts = {"all six users": {}, "the two in the west": {"users_m": [[-226, 74], [-146, -224]]}}
    for seed, (label, world) in product(seeds, layouts.items()):
        for feedback in (False, True):
            flight = flown(scenario("munich", feedback=feedback, seed=seed, **world))
            print(f"{label}, seed {seed}, reports {feedback}:", end=" ")
            print(f"kept {flight.kept(0).sum() / flight.promised(0).sum():.2%}")
            for start_s in range(0, round(flight.trace.t[-1]), 20):
                span = (start_s, start_s + 20)
                east, north, _ = flight.trace.position[flight.during(*span)].mean(axis=0)
                kept, promised = flight.kept(*span), flight.promised(*span)
                print(
                    f"  from {start_s:3} s about ({east:4.0f}, {north:4.0f}): served {kept.sum(axis=1).mean():.2f},"
                    f" kept {kept.sum() / promised.sum():.1%}"
                )


if __name__ == "__main__":
    tables = {table.__name__: table for table in (faults, blockage, liar, throughput, city)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--flights", type=int, default=1, help="seeds 1 to this")
    arguments = parser.parse_args()
    for name in arguments.tables:
        tables[name](range(1, arguments.flights + 1))
