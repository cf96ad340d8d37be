"""Whatever happens to the kept compiled code, the function still runs."""

import importlib
import sys

import numba
import pytest

from noisemap.jit import code_cache

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives a compiled function as a new process would find it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "", raising=False)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    (tmp_path / "doubling.py").write_text(
        "from noisemap.jit.compiled import compiled\ntwice = compiled(lambda x: 2 * x)"
    )
    code_cache._say_not_kept.cache_clear()
    return lambda: importlib.reload(importlib.import_module("doubling")).twice


def zeroed(data):
    return data[: len(data) // 8] + bytes(200) + data[len(data) // 8 + 200 :]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-30], zeroed])
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_damage_heals(load, tmp_path, suffix, damage):
    load()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        twice = load()
        assert (twice(4), len(twice.stats.cache_hits)) == (8, hits)


def test_with_no_place_to_keep_it(load, monkeypatch, capsys):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert load()(4) == 8
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_line_ends_do_not_change_the_engines_name(tmp_path):
    for name, text in {"lf": b"a\nb\n", "crlf": b"a\r\nb\r\n", "other": b"a\nc\n"}.items():
        (tmp_path / name).write_bytes(text)
    lf, crlf, other = (code_cache.fingerprint([tmp_path / name]) for name in ("lf", "crlf", "other"))
    assert lf == crlf != other
