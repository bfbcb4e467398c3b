import subprocess
import sys

import pytest

FILES = {
    "far/limits.py": "FACTOR = 2.0\n",
    "far/deep.py": "from numba.extending import register_jitable\n@register_jitable\ndef offset():\n    return 1.0\n",
    "near/middle.py": "from numba.extending import register_jitable\nfrom toy.far import deep\n"
    "@register_jitable\ndef shifted(x):\n    return x + deep.offset()\n",
    "top.py": "from toy.far.limits import FACTOR\nfrom toy.near.middle import shifted\n"
    "from uav_beamforming.jit import kernel\n@kernel\ndef scaled(x):\n    return FACTOR * shifted(x)\n",
    "unrelated.py": "",
}
PROGRAM = "import toy.unrelated; from toy.top import scaled; print(scaled(1.0), sum(scaled.stats.cache_hits.values()))"


@pytest.fixture
def toy(tmp_path):
    for name, text in FILES.items():
        (tmp_path / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)
    return tmp_path / "toy"


def test_a_cached_kernel_follows_changes_in_other_folders_and_no_others(toy):
    def result_and_cache_hits(name, text):
        (toy / name).write_text(text)
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.run(command, cwd=toy.parent, capture_output=True, text=True, check=True).stdout.split()

    assert result_and_cache_hits("unrelated.py", "") == ["4.0", "0"]
    assert result_and_cache_hits("unrelated.py", "kernel = 1") == ["4.0", "1"]
    assert result_and_cache_hits("far/deep.py", FILES["far/deep.py"].replace("1.0", "10.0")) == ["22.0", "0"]
    assert result_and_cache_hits("far/limits.py", "FACTOR = 30.0\n") == ["330.0", "0"]
