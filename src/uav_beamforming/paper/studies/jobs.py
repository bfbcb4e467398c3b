"""Units of work that run anywhere, and a folder of their results that lets a run resume."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from uav_beamforming.paper.links import Options
from uav_beamforming.results.files import replacing
from uav_beamforming.settings import Settings

Result = dict[str, Any]

_FORMAT = 1
"""Raise this when a measurement changes its meaning, so that stored results are not reused."""


@dataclass(frozen=True)
class Job:
    """One measurement of one scheme under one set of settings."""

    measure: Callable[["Job"], Result]
    scheme: str
    settings: Settings
    options: Options

    @property
    def name(self) -> str:
        """Equal for jobs that give the same result, whichever figure asks."""
        recipe = f"{_FORMAT} {self.measure.__name__} {self.options} {self.settings.model_dump_json()}"
        return f"{self.scheme}-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"


def run_jobs(
    jobs: Iterable[Job], folder: Path, workers: int, fresh: bool, progress: Callable[[int, int], None]
) -> dict[str, Result]:
    """Every job's result by its name. Each is stored as it arrives, and read back next time unless `fresh`.

    `progress` is told how many are done, and of how many.
    """
    wanted = {job.name: job for job in jobs}
    if fresh:
        # Now, so that resuming after an interruption does not mix old results with new.
        for name in wanted:
            (folder / f"{name}.json").unlink(missing_ok=True)
    results = {name: stored for name in wanted if (stored := _read(folder / f"{name}.json")) is not None}
    progress(len(results), len(wanted))
    pending = [job for name, job in wanted.items() if name not in results]
    parallel = Parallel(n_jobs=workers, return_as="generator_unordered", batch_size=1)
    for name, result in parallel(delayed(_run)(job) for job in pending) if pending else ():
        with replacing(folder / f"{name}.json") as file:
            file.write(json.dumps(result).encode())
        results[name] = result
        progress(len(results), len(wanted))
    return results


def _run(job: Job) -> tuple[str, Result]:
    began_s = time.thread_time()
    return job.name, job.measure(job) | {"cpu_s": time.thread_time() - began_s}


def _read(path: Path) -> Result | None:
    """A stored result; None if it is missing or damaged."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return stored if isinstance(stored, dict) and "cpu_s" in stored else None
