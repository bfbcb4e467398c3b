import pytest

from uav_beamforming.paper.links import Options
from uav_beamforming.paper.studies.jobs import Job, run_jobs
from uav_beamforming.settings import load_settings


def jobs_of(measure, count=4):
    return [Job(measure, "test", load_settings(None, {"world.seed": seed}), Options()) for seed in range(count)]


def seeds(jobs, folder, workers=1, fresh=False, progress=lambda *_: None):
    results = run_jobs(jobs, folder, workers, fresh, progress)
    return [results[job.name]["seed"] for job in jobs]


@pytest.fixture
def counted():
    """Jobs, and the seeds of those that have been run."""
    ran = []

    def measure(job):
        ran.append(job.settings.world.seed)
        return {"seed": ran[-1]}

    return jobs_of(measure), ran


def test_an_interrupted_run_resumes_where_it_stopped(counted, tmp_path):
    jobs, ran = counted

    def interrupt(done, _):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        seeds(jobs, tmp_path, progress=interrupt)
    assert seeds(jobs + jobs, tmp_path) == [0, 1, 2, 3] * 2
    assert ran == [0, 1, 2, 3]


@pytest.mark.parametrize("damage", [b"", b'{"seed": 1', b"[]", b"{}", b"\xff\xfe\x00"])
def test_a_damaged_result_is_computed_again(counted, tmp_path, damage):
    jobs, ran = counted
    seeds(jobs, tmp_path)
    (tmp_path / f"{jobs[1].name}.json").write_bytes(damage)
    assert seeds(jobs, tmp_path) == [0, 1, 2, 3]
    assert ran[4:] == [1]


def test_fresh_repeats_only_the_jobs_asked_for(counted, tmp_path):
    jobs, ran = counted
    seeds(jobs, tmp_path)
    seeds(jobs[:1], tmp_path, fresh=True)
    seeds(jobs, tmp_path)
    assert ran[4:] == [0]


def test_results_from_two_processes_reach_their_own_jobs(tmp_path):
    assert seeds(jobs_of(lambda job: {"seed": job.settings.world.seed}), tmp_path, workers=2) == [0, 1, 2, 3]
