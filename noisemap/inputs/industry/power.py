"""The sound power of sources: from their columns, from a table, and as the changes set it.

It is held in thirds, shape (periods, rows, thirds), until all is applied. NaN is a power that is not given.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from noisemap.acoustics.bands import METHOD_BANDS, OCTAVES, THIRDS, a_weighted_sum, a_weights, carry
from noisemap.acoustics.levels import PERIODS, to_energy
from noisemap.files.text import plain
from noisemap.inputs.features import Features
from noisemap.inputs.fields import Fields, either
from noisemap.inputs.joins import Join, period_of_rows
from noisemap.inputs.spectra import band_names, bands_given
from noisemap.settings.project import Project

STAND_IN_BAND = 500
_STAND_IN = (np.array(THIRDS) == STAND_IN_BAND) / to_energy(a_weights(THIRDS))
_ALL_IN_ONE_BAND = f"a power in dB(A) alone is all put at {STAND_IN_BAND} Hz"
_SILENT, _LOUDEST = -99.0, 200.0  # dB
_ALWAYS = "always"
_SPECTRA = {_ALWAYS: ("lw", ["hz"])} | {p: (f"lw_{p}", [f"lw{p[0]}", f"hz{p[0]}"]) for p in PERIODS}
_OVERALL = {_ALWAYS: ("lwa", ["lw_gen"])} | {p: (f"lwa_{p}", [f"lw_{p[:3]}", f"lw_{p[:4]}"]) for p in PERIODS}
"""The name and the aliases of the columns for all periods, and for each."""


class _NewPower(NamedTuple):
    """What one change sets for one period."""

    rows: np.ndarray
    period: str
    levels: dict[float, float]
    """dB, by band."""
    overall: float
    """A-weighted energy, or NaN."""


def _spectrum(fields: Fields, stem: str, aliases: Sequence[str], into: Sequence[float]) -> np.ndarray:
    """Energies (rows, thirds), NaN in the rows that give none. `into` are the method's bands."""
    given = bands_given(fields, stem, aliases)
    bands = OCTAVES if set(given) <= set(OCTAVES) else THIRDS
    if set(given) - set(OCTAVES) == {31.5}:
        fields.note("warning", f"`{stem}` is in octaves, and that of 31.5 Hz is outside the method's range")
        bands = OCTAVES
    levels = np.full((len(fields), len(bands)), np.nan)
    for band in set(given) & set(bands):
        levels[:, bands.index(band)] = fields.numbers(*band_names(stem, aliases, band), low=-1000, high=_LOUDEST)
    known = ~np.isnan(levels).all(axis=1)
    if known.any():
        needed = carry(np.ones(len(into)), into, bands) > 0
        fields.note(
            "warning", f"`{stem}` lacks some bands, which are silent", known & np.isnan(levels[:, needed]).any(axis=1)
        )
        outside = ~np.isnan(levels[:, ~needed]).all(axis=1)
        fields.note("warning", f"`{stem}` has bands outside the method's range, which are left out", outside)
    return np.where(known[:, None], carry(to_energy(np.where(levels > _SILENT, levels, np.nan)), bands, THIRDS), np.nan)


def _overall(fields: Fields, name: str, aliases: Sequence[str]) -> np.ndarray:
    """The A-weighted energy, NaN where it is not given."""
    level = fields.numbers(name, name[:10], *aliases, low=-1000, high=_LOUDEST)
    fields.note("assumption", _ALL_IN_ONE_BAND, ~np.isnan(level))
    return np.where(np.isnan(level), np.nan, to_energy(np.where(level > 0, level, np.nan)))


def _check_cut_names(fields: Fields) -> None:
    """Refuse band names that a Shapefile cut: lw_day_1000 becomes lw_day_100, which is another band."""
    names = set(map(plain, fields.frame.columns)) - set(map(plain, fields.layer.columns.values()))
    cut = sorted(name for name in names if re.fullmatch(r"lw_evening|lw_eveni_\d|lw_night_\d|lw_day_\d?_\d", name))
    if "lw_day_100" in names and not names & {"lw_day_160", "lw_day_1000"} and names & {"lw_day_500", "lw_day_200"}:
        cut.append("lw_day_100")
    if cut and (cut != ["lw_evening"] or any(re.fullmatch(r"lw_day_\d+", name) for name in names)):
        raise fields.error(
            f"column names such as {cut[0]!r} were cut to 10 characters, and no longer say what they hold. "
            "Use the short names lwd_1000, lwe_1000 and lwn_1000, or save the layer as a GeoPackage."
        )


def _own_power(fields: Fields, bands: Sequence[float]) -> np.ndarray:
    """The power in the columns. The most specific one counts."""
    _check_cut_names(fields)
    spectra, overall = {}, {}
    for time in _SPECTRA:
        spectra[time] = _spectrum(fields, *_SPECTRA[time], bands)
        overall[time] = _overall(fields, *_OVERALL[time])[:, None] * _STAND_IN
    return np.array([either(spectra[p], spectra[_ALWAYS], overall[p], overall[_ALWAYS]) for p in PERIODS])


def _set_bands(row: Fields, stem: str, aliases: Sequence[str]) -> dict[float, float]:
    names = {band: band_names(stem, aliases, band) for band in bands_given(row, stem, aliases)}
    return {band: row.numbers(*names[band], low=-1000, high=_LOUDEST)[0] for band in names}


def _take_power(fields: Fields) -> list[_NewPower]:
    """Read the powers that the changes set. Other columns stay theirs to set."""
    changes = []
    for edit in (edit for edit in fields.edits if edit.waiting):
        row = fields.set_values(edit)
        levels = {time: _set_bands(row, *names) for time, names in _SPECTRA.items()}
        overall = {time: _overall(row, *names)[0] for time, names in _OVERALL.items()}
        edit.waiting = {key: value for key, value in edit.waiting.items() if key not in row.asked.values()}
        for period in PERIODS:
            level = overall[period] if levels[period] else either(overall[period], overall[_ALWAYS])
            changes.append(_NewPower(edit.rows, period, levels[_ALWAYS] | levels[period], float(level)))
    return changes


def _has_thirds(fields: Fields) -> bool:
    given = {band for names in _SPECTRA.values() for band in bands_given(fields, *names)}
    return not given <= {31.5, *OCTAVES}


def _with_bands(spectra: np.ndarray, levels: dict[float, float], in_thirds: bool) -> tuple[np.ndarray, np.ndarray]:
    """Some spectra with other levels in some bands, and the thirds that those bands cover."""
    bands = THIRDS if in_thirds or not levels.keys() <= {31.5, *OCTAVES} else OCTAVES
    given = np.array([levels.get(band, np.nan) for band in bands])
    covered = carry(1.0 * ~np.isnan(given), bands, THIRDS) > 0
    energy = carry(to_energy(np.where(given > _SILENT, given, np.nan)), bands, THIRDS)
    return np.where(covered, energy, spectra), covered


def _at_level(spectra: np.ndarray, overall: float, bands: Sequence[float]) -> np.ndarray:
    """Spectra of the same shapes, whose A-weighted energy in the method's bands is `overall`."""
    present = a_weighted_sum(carry(spectra, THIRDS, bands), bands)[:, None]
    return overall * np.where(present > 0, spectra / np.where(present > 0, present, 1), _STAND_IN)


def _apply(fields: Fields, power: np.ndarray, new: _NewPower, in_thirds: bool, bands: Sequence[float]) -> None:
    """Alter the bands that a change sets, and then shift the spectrum to the level that it sets."""
    index, rows = PERIODS.index(new.period), new.rows
    spectra = np.nan_to_num(power[index, rows])
    if new.levels:
        is_shapeless = ~spectra[:, _STAND_IN == 0].any(axis=1)
        spectra, covered = _with_bands(spectra * ~is_shapeless[:, None], new.levels, in_thirds)
        if not carry(1.0 * covered, THIRDS, bands).all():
            message = "`set` gives only some bands of a source that has no spectrum, so the others are silent"
            fields.notes.add("warning", fields.name, message, fields.ids[rows][is_shapeless].tolist())
        power[index, rows] = spectra
    if not np.isnan(new.overall):
        # A source that was silent in this period takes the shape that it has in the others.
        spectra = np.where(spectra.any(axis=1, keepdims=True), spectra, np.nansum(power[:, rows], axis=0))
        fields.notes.add("assumption", fields.name, _ALL_IN_ONE_BAND, fields.ids[rows][~spectra.any(axis=1)].tolist())
        power[index, rows] = _at_level(spectra, new.overall, bands)


def power_names(fields: Fields) -> list[str]:
    """The names of powers, among those asked for. They must not be misspelt."""
    return [name for name in fields.asked if name.startswith("lw")]


def _of_table(features: Features, table: Fields, project: Project) -> np.ndarray:
    """The power that a table gives to each source."""
    bands, changes = METHOD_BANDS[project.method], _take_power(table)
    join, power = Join(features, table, project.periods), _own_power(table, bands)
    table.check_spelling(vital=power_names(table))
    in_thirds = bool(changes) and _has_thirds(table)
    for new in changes:
        _apply(table, power, new, in_thirds, bands)
    power *= table.flow_factors()[:, None]
    means = [[join.mean(third, period) for third in rows.T] for period, rows in zip(PERIODS, power, strict=True)]
    return np.swapaxes(means, 1, 2)


def read_power(features: Features, table: Fields | None, project: Project) -> dict[str, np.ndarray]:
    """Energies as `lw_{period}_{band}`. What is set counts before the table, and that before the layer's columns."""
    bands, only, changes = METHOD_BANDS[project.method], period_of_rows(features), _take_power(features)
    works = np.array([np.full(len(features), True) if only is None else only == period for period in PERIODS])
    power = _own_power(features, bands) * works[:, :, None]
    if table is not None:
        power = either(_of_table(features, table, project), power)
    in_thirds = bool(changes) and any(_has_thirds(fields) for fields in (features, table) if fields is not None)
    for new in changes:
        _apply(features, power, new._replace(rows=new.rows & works[PERIODS.index(new.period)]), in_thirds, bands)
    power = carry(power, THIRDS, bands) * features.flow_factors()[:, None]
    return {
        f"lw_{period}_{band}": values
        for period, rows in zip(PERIODS, power, strict=True)
        for band, values in zip(bands, rows.T, strict=True)
    }
