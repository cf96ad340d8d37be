"""The spectra that the codes of tracks and vehicles stand for: Appendix G's, and the user's own."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from noisemap.emission import rail
from noisemap.files.text import plain, suggest
from noisemap.inputs.fields import Fields

TABLE_COLUMNS = ("spectrum", "code", "wavelength_mm", "frequency", "db")
_CONTACTS = ("50kN_360", "50kN_680", "25kN_920", "50kN_920", "100kN_920")
_TRACKS = [f"{block}_{pad}" for block in ("mono", "bi") for pad in ("soft", "medium", "hard")] + ["wood", "direct"]
_HEIGHTS = ("low", "high")


def _numbered(prefix: str, first: int, codes: Sequence[str]) -> dict[str, str]:
    return {f"{prefix}{number}": code for number, code in enumerate(codes, first)}


# Those of NoiseModelling's codes whose spectra are Appendix G's.
_OTHER_NAMES = {
    "brake": _numbered("eu", 3, ["cast_iron", "composite", "disc"]),
    "rail": _numbered("eu", 3, ["E", "M"]),
    "contact": _numbered("eu", 3, _CONTACTS) | _numbered("sncf", 1, _CONTACTS),
    "wheel": _numbered("eu", 3, ["920", "840", "680", "1200"]),
    "track": _numbered("eu", 3, _TRACKS),
    "traction_low": _numbered("eu", 3, ["diesel_800kW", "diesel_2200kW"])
    | _numbered("eu", 8, ["diesel_unit", "electric_loco", "electric_unit"]),
    "impact": {"eu3": "standard", "1": "standard"},
    "aero_low": {"eu3": "standard"},
    "bridge": _numbered("eu", 3, ["10", "15"]),
}
_MAY_BE_ABSENT = ("traction_low", "impact", "aero_low", "bridge")


def _whole(word: str) -> str:
    """The code in such as "920.0" or "920 mm"."""
    return re.sub(r"^(\d+)(?:[.,]0+)?\s*(?:mm|db)?$", r"\1", word.lower())


def read_codes(fields: Fields, tables: rail.Tables, spectrum: str, name: str, *aliases: str) -> np.ndarray:
    """A column of codes of one of the tables, None where empty. A code with no coefficients is an error."""
    absent = dict.fromkeys((rail.NONE, "0", "eu0", "no") if spectrum in _MAY_BE_ABSENT else (), rail.NONE)
    known = absent | _OTHER_NAMES[spectrum] | {plain(code): code for code in tables[spectrum]}
    given = fields.text(name, name[:10], *aliases)
    meanings = {word: known.get(plain(word)) or known.get(_whole(word)) for word in dict.fromkeys(given) if word}
    if unknown := [word for word, code in meanings.items() if code is None]:
        raise fields.error(
            f"there are no coefficients for {fields.asked[name] or name} {', '.join(map(repr, unknown))}."
            f"{suggest(unknown[0], tables[spectrum])} Use one of {', '.join(tables[spectrum])}, or give the "
            f"coefficients in a `rail_spectra` table under [layers], with the spectrum `{spectrum}`.",
            np.isin(given, np.array(unknown, dtype=object)),
        )
    return np.array([meanings.get(word) for word in given], dtype=object)


def _one_spectrum(table: Fields, rows: pd.DataFrame, name: str, code: str) -> list[float]:
    column = "wavelength_mm" if name in rail.BY_WAVELENGTH else "frequency"
    own, place = np.isin(np.arange(len(table)), rows.index), rows[column]
    if place.isna().any() or place.duplicated().any():
        raise table.error(f"{name} {code!r} needs one row for each {column}. Give it, and none twice.", own)
    levels = rows.set_index(column)["db"].sort_index()
    if column == "wavelength_mm":
        if levels.index.min() > 5 or levels.index.max() < 250:
            table.note("warning", f"{name} {code!r} keeps its end values beyond the wavelengths given")
        return np.interp(np.log(rail.wavelengths()), np.log(levels.index), levels).tolist()
    if lacking := [f"{band:g}" for band in rail.BANDS if band not in levels.index]:
        raise table.error(f"{name} {code!r} lacks {', '.join(lacking)} Hz. Give every third from 50 Hz to 10 kHz.", own)
    return levels[list(rail.BANDS)].tolist()


def read_spectra(table: Fields | None) -> rail.Tables:
    """Appendix G's spectra, with those of a `rail_spectra` table."""
    tables = rail.appendix_g()
    if table is None:
        return tables
    columns = {
        "spectrum": table.words("spectrum", meanings={name: name for name in tables}),
        "code": table.text("code"),
        "wavelength_mm": table.numbers("wavelength_mm", "wavelength", low=0.1, high=10_000, unit="mm"),
        "frequency": table.numbers("frequency", "f_hz", "hz", low=1, high=50_000, unit="Hz"),
        "db": table.required("db", low=-200, high=200),
    }
    table.check_spelling(vital=TABLE_COLUMNS)
    table.refuse(pd.isna(columns["spectrum"]) | pd.isna(columns["code"]), "give its `spectrum` and its `code`.")
    for (name, _), rows in pd.DataFrame(columns).groupby(["spectrum", list(map(plain, columns["code"]))]):
        code = rows["code"].iloc[0]
        if same := [known for known in tables[name] if plain(known) == plain(code)]:
            table.note("assumption", f"{name} {(code := same[0])!r} replaces that of Appendix G")
        tables[name][code] = _one_spectrum(table, rows, name, code)
    for name in ("traction", "aero"):
        low, high = (tables[f"{name}_{height}"] for height in _HEIGHTS)
        if lone := sorted(low.keys() ^ high.keys()):
            raise table.error(f"{name} {lone[0]!r} has one height only. Give both {name}_low and {name}_high.")
    return tables
