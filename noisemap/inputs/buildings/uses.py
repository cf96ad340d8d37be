"""What a building is used for, and how many live in it, by the words and codes of national data sets."""

import re

import numpy as np
import pandas as pd

from noisemap.files.text import plain
from noisemap.inputs.features import Features
from noisemap.inputs.obstacles import without_codes

INHABITANTS = ("inhabitants", "inhabitant", "pop", "people", "population")
DWELLINGS = ("dwellings", "nb_logts", "nombre_de_logements", "numberOfDwellings")
FLOOR_SPACE = ("floor_space", "floor_spac")
COUNTS = ["inhabitants", "dwellings", "floor_space"]
_RULES = {"most_exposed": "most_exposed", "length": "length", "median": "median"}
_MEANINGS = {
    "house": "house detached semi_?detached(_house)? terraced?(_house)? bungalow villa townhouse row_?house cottage "
    "dwelling_house farmhouse single_family(_house)? maison(_individuelle)? einfamilienhaus doppelhaus reihenhaus",
    "residential": r"(1_)?residential dwellings? homes? housing apartments? flats? mixed(_use)? dormitory 31001_1\d{3} "
    "residentiel(le)? habitations? logements? residencial(es)? viviendas? residenziale wohnen wohnhaus wohngebaude "
    "mehrfamilienhaus woonfunctie woning",
    "school": r"schools? kindergarten college university education ecole enseignement schule escuela onderwijsfunctie "
    r"31001_302\d",
    "hospital": "hospitals? hopital krankenhaus ziekenhuis 31001_3051",
    "unknown": "yes unknown building indifferencie inconnue? 31001_9998",
    "other": r"other non_?residential offices? shops? retail commercial industrial industry factory warehouse garages? "
    "hotel shed barn outbuilding agricultural church religious civic service transportation parking entertainment "
    "military medical annexe commercial_et_services industriel agricole sportif religieux 2_agriculture 3_industrial "
    r"4_1_office 4_2_retail 4_3_publicservices (industrie|kantoor|winkel|sport)functie [35]\d{4}_\d{4}",
}
"""Patterns of whole words. The first that fits counts."""
_PATTERNS = {meaning: re.compile("|".join(words.split())) for meaning, words in _MEANINGS.items()}
_STRANGE = "strange"


def _meaning(text: str) -> str:
    """Of a cell that lists several uses, the first in the order of `_MEANINGS`."""
    words = [plain(word) for word in (text, *re.split("[,;|]", text))]
    return next((meaning for meaning, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, words))), _STRANGE)


def _meanings(texts: np.ndarray) -> np.ndarray:
    codes, distinct = pd.factorize(texts)
    return np.array([*map(_meaning, distinct), "unknown"], dtype=object)[codes]


def read_counts(features: Features) -> dict[str, np.ndarray]:
    """The inhabitants, dwellings and floor space of buildings or of census zones."""
    return {
        names[0]: without_codes(features, names[0], features.numbers(*names))
        for names in (INHABITANTS, DWELLINGS, FLOOR_SPACE)
    }


def _uses(features: Features, counts: dict[str, np.ndarray]) -> np.ndarray:
    words = features.text("use", "usage", "usage1", "usage_1", "currentUse", "gebruiksdoel")
    use = _meanings(words)
    # These names may also hold something else, so a word that we do not know says nothing there.
    for name in ("class", "subtype", "function"):
        hint = _meanings(features.text(name))
        use = np.where((use == "unknown") & (hint != _STRANGE), hint, use)
    is_lived_in = np.isin(_meanings(features.text("second_use", "usage2", "usage_2")), ("house", "residential"))
    is_lived_in &= ~features.is_set("use", after=["second_use"])
    is_lived_in |= (counts["dwellings"] > 0) & ~features.is_set("use", after=["dwellings"])
    is_lived_in |= (use == _STRANGE) & (counts["inhabitants"] > 0) & ~features.is_set("use", after=["inhabitants"])
    mixed = is_lived_in & np.isin(use, ("other", _STRANGE))
    features.note("assumption", "a building of another use that also has dwellings counts as residential", mixed)
    use[mixed] = "residential"
    if strange := sorted(set(words[use == _STRANGE])):
        message = f"these uses are not known, and count as not residential: {', '.join(strange[:20])}"
        features.note("warning", f"{message}. Write `residential` for homes", use == _STRANGE)
    return use


def read_occupancy(features: Features) -> dict[str, np.ndarray]:
    """The counts, `use`, `is_house` and `facade_rule`."""
    counts, numbered = read_counts(features), dict(zip("123", _RULES, strict=True))
    use = _uses(features, counts)
    names = {"house": "residential", "unknown": None, _STRANGE: "other"}
    return counts | {
        "use": np.array([names.get(own, own) for own in use], dtype=object),
        "is_house": use == "house",
        "facade_rule": features.words("facade_rule", "facade_rul", "facade_typ", meanings=_RULES | numbered),
    }
