from functools import partial

import pytest
from sitl_rig import ArduCopter, Px4, simulator


@pytest.fixture(params=[ArduCopter, Px4], ids=["arducopter", "px4"])
def kind(request):
    return request.param


@pytest.fixture
def launch(kind, tmp_path):
    return partial(simulator, kind, tmp_path)
