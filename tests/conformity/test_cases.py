import os
import re
import subprocess
import sys

import numpy as np
import pytest

from tests.conformity import page
from tests.conformity.cases import CASES, TOLERANCE, path_figures, weighted_levels


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("placement", [{}, {"turn": 137, "mirror": True}], ids=["plain", "turned"])
def test_total_in_every_band(name, placement):
    assert weighted_levels(CASES[name], **placement) == pytest.approx(CASES[name]["total"], abs=TOLERANCE)


@pytest.mark.parametrize("name", CASES)
def test_each_path_and_term(name):
    expected, figures = CASES[name]["paths"], path_figures(CASES[name])
    assert figures.keys() == expected.keys()
    for kind, path in expected.items():
        assert ("f" in figures[kind]) == ("f" in path)
        for key, value in path.items():
            np.testing.assert_allclose(figures[kind][key], value, atol=TOLERANCE, err_msg=f"{kind} {key}")


def test_page_is_current():
    def split(text):  # another processor may round a last digit the other way
        parts = re.split(r"(\d+\.\d\d)\b", text)
        return parts[::2], [float(number) for number in parts[1::2]]

    (words, numbers), (written_words, written_numbers) = split(page.render()), split(page.PAGE.read_text("utf-8"))
    assert words == written_words
    assert numbers == pytest.approx(written_numbers, abs=0.011)


def test_cases_pass_uncompiled_too():
    """Plain Python checks every index, which compiled code does not."""
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "plain and total"]
    done = subprocess.run(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert f"{len(CASES)} passed" in done.stdout, done.stdout
