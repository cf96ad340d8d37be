"""The tutorial's commands run, and what it says of their results is true."""

import pandas as pd
import pytest

from tests.tutorial import PICTURES, follow


def test_the_tutorial(tmp_path, capsys):
    follow(tmp_path)
    said, table = capsys.readouterr().out, pd.read_csv(tmp_path / "study" / "scenarios.csv", index_col="scenario")
    assert 'not placed: "verge.geojson"' in said and "6 of 12 buildings" in said and "warning" not in said
    assert table["people_over_limit"]["base"] == 44
    assert table["lden_change_min"][["slower", "quieter"]].tolist() == pytest.approx([-2, -5], abs=0.5)
    assert table["buildings_over_limit"]["quieter"] > 0 == table["buildings_over_limit"]["plan"]
    named = ["study/map.html", "study/tables.xlsx", "study/scenarios/plan/change.qgs", "wall/barrier.html"]
    assert all((tmp_path / name).exists() for name in [*PICTURES.values(), *named])
