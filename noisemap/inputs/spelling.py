"""Whether a column's name is a slip for one of ours. An ordinary word that is merely alike, such as weight, is not."""

import difflib
import re
from collections.abc import Mapping, Sequence

_SHORTEST = 4  # letters, under which a slip makes another word
_LONG = 9  # letters, from which a name may have several slips
_ALIKE = 0.85
_WORDS = ("level", "lights", "lanes", "seed", "with", "floor_area", "surface_area")


def _one_slip(typed: str, name: str) -> bool:
    """One letter added, dropped or changed, or two neighbours swapped. The first letter is seldom the wrong one."""
    same = next((at for at, (a, b) in enumerate(zip(typed, name, strict=False)) if a != b), min(len(typed), len(name)))
    a, b = typed[same:], name[same:]
    swapped = a[:2] == b[1::-1] and a[2:] == b[2:]
    return swapped or (same > 0 and (a[1:] in (b, b[1:]) or a == b[1:]))


def _is_slip(typed: str, name: str) -> bool:
    if sorted(typed.split("_")) == sorted(name.split("_")) or typed.replace("_", "") == name.replace("_", ""):
        return True
    return min(len(typed), len(name)) >= _SHORTEST and max(len(typed), len(name)) > _SHORTEST and _one_slip(typed, name)


def meant(typed: str, missing: Mapping[str, Sequence[str]]) -> str | None:
    """The name, of those `missing` with their aliases, for which a plain name is a slip."""
    if typed in _WORDS:
        return None
    digits = re.findall(r"\d+", typed)
    spellings = {
        spelling: name
        for name, aliases in missing.items()
        for spelling in (name, *aliases)
        if re.findall(r"\d+", spelling) == digits
    }
    slips = [spelling for spelling in spellings if _is_slip(typed, spelling)]
    long_names = [name for name in missing if len(name) >= _LONG and name in spellings]
    found = slips or difflib.get_close_matches(typed, long_names, 1, _ALIKE)
    return spellings[found[0]] if found else None
