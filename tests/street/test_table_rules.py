"""Count tables and meter logs are read by the rules of a layer's table."""

from pytest import approx

from noisemap.street.counts import predict_counts
from noisemap.street.meter_file import read_log


def test_a_row_of_totals_is_no_street(tmp_path):
    (tmp_path / "counts.csv").write_text("street,light,half_width\n,veh/h,m\nHigh,600,8\nLow,300,8\nTotal,900,16\n")
    found = predict_counts(tmp_path / "counts.csv")
    assert found.table["street"].tolist() == ["High", "Low"]
    assert len(found.notes.of("repair")) == 2


def test_a_row_of_totals_is_no_minute(tmp_path):
    (tmp_path / "meter.log").write_text("time,LAeq\n10:00,60\n10:01,62\nTotal,61.1\n")
    assert read_log(tmp_path / "meter.log").minutes["leq"].tolist() == approx([60, 62])
