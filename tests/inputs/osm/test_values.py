import pytest

from noisemap.inputs.osm.values import parse_count, parse_length, parse_speed

LENGTHS = {"12.5": 12.5, "12,5 m": 12.5, " 7M ": 7, "9 metres": 9, "6;9": 9}
FEET = {"40'": 12.192, "40 ft": 12.192, "12'6\"": 3.81, "12' 6''": 3.81, "12′6″": 3.81}
SPEEDS = {"50": 50, "50 km/h": 50, "30 mph": 48.28, "30;50": 50}
ZONES = {"DE:urban": 50, "DE:rural": 100, "DE:zone30": 30, "FR:zone:30": 30, "GB:nsl_single": 96.56, "GB:zone20": 32.19}

ZONES |= {"BE-VLG:rural": 70, "BE-WAL:rural": 90, "BE-BRU:urban": 30, "BE-VLG:urban": 50, "BE-BRU:motorway": 120}
ZONES |= {"HU:urban": 50, "IE:rural": 80, "NL:motorway": 130, "SE:motorway": 110, "AT:trunk": 100, "PL:expressway": 120}
ZONES |= {"NL:living_street": 15, "FR:living_street": 20, "DE:living_street": 7, "walk": 7, "TR:rural": 90}


@pytest.mark.parametrize(("text", "metres"), (LENGTHS | FEET).items())
def test_lengths(text, metres):
    assert parse_length(text) == pytest.approx(metres)


@pytest.mark.parametrize(("text", "speed"), (SPEEDS | ZONES).items())
def test_speeds(text, speed):
    assert parse_speed(text) == pytest.approx(speed, abs=0.01)


@pytest.mark.parametrize("parse", [parse_count, parse_length, parse_speed])
@pytest.mark.parametrize("text", [None, "", "0", "-3", "nan", "inf", "none", "3-4", "12 storeys", "XX:urban"])
def test_what_is_not_a_positive_number_is_not_guessed(parse, text):
    assert parse(text) is None
