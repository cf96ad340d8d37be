"""The settings as a user writes them, taken from their fields: for new project files and for the manual."""

import json
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from noisemap.settings.base import choices_in
from noisemap.settings.problems import table_in


class Key(NamedTuple):
    """One setting."""

    name: str
    default: str | None
    """As TOML; None if there is none."""
    meaning: str
    allowed: str
    """Its choices or its range, if it has any."""


def as_toml(value: Any) -> str:
    """A value as it is written after the equals sign."""
    if isinstance(value, BaseModel | dict):
        pairs = [f"{key} = {as_toml(own)}" for key, own in dict(value).items() if own is not None]
        return "{ " + ", ".join(pairs) + " }" if pairs else "{}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _allowed(field: FieldInfo) -> str:
    words = {"gt": "over", "ge": "from", "le": "up to"}
    bounds = [
        f"{word} {getattr(rule, key):g}" for key, word in words.items() for rule in field.metadata if hasattr(rule, key)
    ]
    return ", ".join(map(as_toml, choices_in(field.annotation))) or " ".join(bounds)


def keys_of(model: type[BaseModel]) -> list[Key]:
    """The settings of a table, without the tables that have a heading of their own."""
    keys = []
    for name, field in model.model_fields.items():
        if field.description or not table_in(field.annotation):
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            keys.append(
                Key(name, None if default is None else as_toml(default), field.description or "", _allowed(field))
            )
    return keys
