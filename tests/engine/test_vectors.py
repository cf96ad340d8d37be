"""The vector instructions against their numpy twins, alone and in the whole sampling."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.scenes import building, levels, receiver, road, screen

SMALL = {
    "roads": [road((-40, 0), (0, 0), (30, 12)), road((0, 200), (20, 200), flow=50)],
    "buildings": [building(-30, 8, -6, 20), building(0, -25, 25, -10, 14)],
    "screens": [screen((5, 9), (30, 19))],
    "receivers": [receiver(-2, 30)],
}


def small_levels():
    return levels(SMALL, "all", propagation={"accuracy": "draft", "reflection_order": 2})[0]


def test_the_sampling_gives_the_same_uncompiled(pytestconfig):
    """Plain Python checks every index, which compiled code does not."""
    command = [sys.executable, "-W", "ignore", "-c", f"from {__name__} import small_levels; print(*small_levels())"]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert np.array(done.stdout.split(), float) == pytest.approx(small_levels(), abs=0.01)
