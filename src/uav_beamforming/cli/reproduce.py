"""`uav-beamforming reproduce`: the source paper's figures, with their data."""

import argparse
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from uav_beamforming.cli.cluster import cluster
from uav_beamforming.errors import InputError
from uav_beamforming.paper import require_solvers
from uav_beamforming.paper.links import Options
from uav_beamforming.paper.studies.jobs import run_jobs
from uav_beamforming.paper.studies.presets import FIGURES, PRESETS
from uav_beamforming.results.files import replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add = parser.add_argument
    add("--out", type=Path, default=Path("out/paper"), metavar="DIR", help="folder for the results (%(default)s)")
    add("--preset", choices=list(PRESETS), default="quick", help="how much to fly (%(default)s)")
    add("--only", nargs="+", choices=FIGURES, default=FIGURES, metavar="FIGURE", help=", ".join(FIGURES))
    add("--fresh", action="store_true", help="compute these figures again instead of resuming")
    add("--printed-angles", action="store_true", help="use the paper's angle formulas as printed")
    add("--rho", type=float, metavar="R", help="use the paper's normalised angle error in place of one degree")
    add("--jobs", type=int, metavar="N", help="processes to run at once (one for each core)")
    add("--dask", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is at this address")


def run(arguments: argparse.Namespace) -> int:
    """Run what is not yet in the folder, then write each figure and its table."""
    if arguments.rho is not None and not 0 <= arguments.rho <= 1:
        raise InputError(f"--rho: should be between 0 and 1, but got {arguments.rho:g}")
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError(f"--jobs: should be at least 1, but got {arguments.jobs}")
    require_solvers("reproduce")
    from uav_beamforming.paper.studies.catalogue import Catalogue
    from uav_beamforming.paper.studies.tables import write_csv

    catalogue = Catalogue(PRESETS[arguments.preset], Options(arguments.printed_angles, arguments.rho))
    studies = {name: catalogue.study(name) for name in arguments.only}
    runs = arguments.out / "runs"
    # Writing this first shows at once, and not after a long flight, that the results have nowhere to go.
    with replacing(runs / "README.txt") as file:
        file.write(b"One file for each finished job. Delete a scheme's files to have its jobs run again.\n")
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with cluster(arguments.dask), Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task(f"Jobs of the {arguments.preset} preset", total=None)
        results = run_jobs(
            (case.job for study in studies.values() for case in study.cases),
            runs,
            arguments.jobs or -1,
            arguments.fresh,
            lambda done, total: bar.update(task, completed=done, total=total),
        )
    for name, study in studies.items():
        rows = study.tabulate(study.cases, results)
        write_csv(arguments.out / f"{name}.csv", rows)
        if study.draw:
            study.draw(rows, arguments.out / f"{name}.png")
    cpu_s = sum(result["cpu_s"] for result in results.values())
    print(
        f"Wrote {', '.join(studies)} to {arguments.out}\nIts {len(results)} jobs took {cpu_s:.0f} s of processor time"
    )
    return 0
