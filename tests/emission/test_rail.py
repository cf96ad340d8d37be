import tomllib
from pathlib import Path

import numpy as np
import pytest

from noisemap import InputError
from noisemap.acoustics.bands import OCTAVES, carry
from noisemap.acoustics.levels import to_energy, to_level
from noisemap.emission import rail

GROUPS = tomllib.loads(Path(__file__).with_name("rail.toml").read_text(encoding="utf-8"))["group"]
WAGON = {"brake": "composite", "contact": "100kN_920", "wheel_mm": 920, "axles": 4}


@pytest.mark.parametrize(("case", "group"), [(case, group) for group in GROUPS for case in group["cases"]])
def test_check_values(case, group):
    if "idling" in case:
        hours, period, length = case["idling"]
        power = rail.idling_power(case["given"]["traction"], hours / period, length)
    else:
        squeal = rail.squeal_gain(case.get("radius", np.nan))
        power = rail.line_power(*case["traffic"], **case["given"], squeal=squeal, interpolation=group["interpolation"])
    parts = to_energy(power + rail.directivity(*case["towards"]))[np.array([*rail.PARTS.values()]) == case["height"]]
    assert to_level(carry(parts.sum(axis=0), rail.BANDS, OCTAVES)) == pytest.approx(
        case["power"], abs=group["tolerance"]
    )


def test_arrays_give_what_numbers_do():
    speeds, brakes = np.array([[40], [120], [250]]), ["disc", "cast_iron"]
    together = rail.line_power(5, speeds, **WAGON | {"brake": brakes}, joints_per_m=0.01)
    assert together.shape == (3, 2, len(rail.PARTS), len(rail.BANDS))
    for row, column in np.ndindex(3, 2):
        alone = rail.line_power(5, speeds[row, 0], **WAGON | {"brake": brakes[column]}, joints_per_m=0.01)
        np.testing.assert_allclose(together[row, column], alone)


@pytest.mark.parametrize(("tram", "least"), [(False, 50), (True, 30)])
def test_a_slow_vehicle_rolls_as_at_the_least_speed_with_no_impact(tram, least):
    slow, at, faster = rail.vehicle_power([least - 10, least, least + 10], **WAGON, tram=tram)[:, 0]
    assert slow == pytest.approx(at) and faster != pytest.approx(at, abs=0.5)
    jointed = rail.vehicle_power([least - 10, least], **WAGON, tram=tram, joints_per_m=0.01)[:, 0]
    assert jointed[0] == pytest.approx(slow) and (jointed[1] - at).max() > 3
    gain = np.subtract(*rail.line_power(1, [least / 2, least], **WAGON, tram=tram)[:, 0])
    assert gain == pytest.approx(10 * np.log10(2))


def test_squeal():
    radii = [200, 201, 300, 301, 500, 501, np.nan]
    assert rail.squeal_gain(radii).tolist() == [8, 8, 8, 5, 5, 0, 0]
    assert rail.squeal_gain(radii, length=49).tolist() == [0] * 7
    assert rail.squeal_gain(radii, length=20, turnout=True).tolist() == [8, 8, 8, 0, 0, 0, 0]
    assert rail.squeal_gain(radii, length=20, tram=True).tolist() == [5, 0, 0, 0, 0, 0, 0]


def test_an_unknown_code_lists_the_known():
    with pytest.raises(InputError, match="brake 'drum'. Use one of: cast_iron, composite, disc"):
        rail.vehicle_power(80, **WAGON | {"brake": "drum"})
