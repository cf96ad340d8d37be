"""Text as people save and type it."""

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from noisemap.errors import InputError
from noisemap.files.packed import chunks_of

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OSM = re.compile(r"\.(pbf|o5m|osm)(\.gz|\.bz2)?$", re.IGNORECASE)


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def read_text(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """A file's text with plain line ends, and its encoding. What is not Unicode is taken as Windows-1252."""
    if not path.is_file():
        raise missing_file(path)
    refuse_osm(path)
    data = b"".join(chunks_of(path))
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(f"{path} cannot be read as {encoding} ({error}). Save it as UTF-8.") from None
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")), encoding


def missing_file(path: Path) -> InputError:
    """The error for a path that is no file, with the nearest name in its folder."""
    names = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    problem = "is a folder, not a file" if path.is_dir() else "does not exist"
    return InputError(f"{path} {problem}.{suggest(path.name, set(names) - {path.name})} Correct the path.")


def is_osm(path: Path) -> bool:
    """Whether a file is named as an OpenStreetMap extract."""
    return bool(_OSM.search(path.name))


def refuse_osm(path: Path) -> None:
    """Send the user of an OpenStreetMap extract to the verb that reads it."""
    if is_osm(path):
        remedy = f'noisemap import-osm "{path}"'
        raise InputError(f"{path} is an OpenStreetMap extract. Make layers and a project file of it with: {remedy}")


def plain(name: object) -> str:
    """A name without its case, accents and punctuation: "Façade type" is facade_type, "HGV %" is hgv_percent."""
    return _plain(str(name))


@lru_cache(maxsize=10_000)
def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).casefold().replace("%", " percent ")
    return re.sub(r"[\W_]+", "_", "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))).strip("_")


def squashed(name: object) -> str:
    """A `plain` name without the breaks between its words, but for those between numbers: max_speed is maxspeed."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", plain(name))


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The one of `names` that is most like `name`, if any is."""
    by_plain = {plain(known): known for known in names}
    found = difflib.get_close_matches(plain(name), by_plain, 1, cutoff)
    return by_plain[found[0]] if found else None


def suggest(name: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest name, or nothing. Numbers that look alike are not near."""
    found = nearest(name, names) if any(map(str.isalpha, name)) else None
    return f" Did you mean {found!r}?" if found else ""
