import pytest

from tests.inputs.osm.town import Town


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)
