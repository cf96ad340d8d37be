"""Settings given by their dotted keys, as on the command line."""

import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from noisemap.errors import InputError
from noisemap.settings.problems import headings_of


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and the value of `key=value`. A value that is no TOML is text, and an empty one is None."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text} has no value. Write it as --set grid.spacing=5.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value or None


def full_key(root: type[BaseModel], key: str) -> list[str]:
    """The parts of a dotted key. Its table may be left out, if only one has such a setting."""
    parts = key.split(".")
    homes = [name for name, table in headings_of(root).items() if parts[0] in table.model_fields and "." not in name]
    if parts[0] in root.model_fields or not homes:
        return parts
    if len(homes) > 1:
        raise InputError(f"`{key}` is in several tables. Write {' or '.join(f'{home}.{key}' for home in homes)}.")
    return [*homes, *parts]


def overridden(table: Any, keys: list[str], value: Any) -> dict[str, Any]:
    """What was given for a table, with one value replaced. None takes it out, so that the default holds."""
    if isinstance(table, BaseModel):
        table = {name: getattr(table, name) for name in table.model_fields_set}
    given = dict(table) if isinstance(table, dict) else {}
    key, *inner = keys
    if inner:
        given[key] = overridden(given.get(key), inner, value)
    elif value is None and key in given:
        del given[key]
    else:
        given[key] = value
    return given


def flat_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as plain values, by their dotted key. A setting that has no value is None."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        flat |= {f"{name}.{key}": inner for key, inner in value.items()} if isinstance(value, dict) else {name: value}
    return flat
