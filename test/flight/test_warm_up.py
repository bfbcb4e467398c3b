import subprocess
import sys

FLIGHT = """
import sys
import numba, shapely
from flight_rig import Hill, Rig, airspace_of
from uav_beamforming import flight

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("uav_beamforming.flight.")]
    kernels = [one for module in modules for one in vars(module).values() if numba.extending.is_jitted(one)]
    return {kernel.__name__: len(kernel.signatures) for kernel in kernels}

flight.warm_up()
before = compiled()
assert before and all(before.values()), before
zones = airspace_of({"block": shapely.box(620, -30, 640, 30), "wall": shapely.box(50, -90, 51, 90)})
for start, wind in [((0, 0), (2, 0)), ((700, 0), None), ((630, 0), (17, 0))]:
    Rig(zones, start, wind, coverage=Hill((90, 0)), flight__slot_s=0.1, zones__margin_m=3).fly(20)
assert compiled() == before, compiled()
"""


def test_no_flight_compiles_a_kernel_after_the_warm_up(request):
    folder = request.config.rootpath / "test"
    result = subprocess.run([sys.executable, "-c", FLIGHT], cwd=folder, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
