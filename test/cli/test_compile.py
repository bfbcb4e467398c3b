import os
import subprocess
import sys

PROGRAM = """
import sys
from uav_beamforming.cli import compile, main
compile._PARTS = ("toy_kernel:call",)
sys.exit(main.main(["compile"]))
"""
TOY = """
from uav_beamforming.geometry.boundary import nearest_edge, boundary_of, rings_of
import shapely
def call():
    nearest_edge(boundary_of(rings_of(shapely.box(0, 0, 1, 1))), 0j)
"""


def test_it_says_what_it_compiles_and_then_finds_it_in_the_cache(tmp_path):
    (tmp_path / "toy_kernel.py").write_text(TOY)
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "capture_output": True}
    first, second = (subprocess.run([sys.executable, "-c", PROGRAM], text=True, **options) for _ in range(2))
    assert "Compiling the kernels" in first.stderr and first.stdout.startswith("Compiled ")
    assert (second.stdout, second.stderr) == ("The kernels are compiled.\n", "")
