"""Mistakes in the settings, in words."""

import typing
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from noisemap.files.text import nearest, suggest


def table_in(annotation: Any) -> type[BaseModel] | None:
    """The table that a field of some type holds, if any."""
    options = (annotation, *typing.get_args(annotation))
    return next((kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def tables_of(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """The tables within a table, by key."""
    return {key: table for key, field in model.model_fields.items() if (table := table_in(field.annotation))}


def headings_of(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """The same by their heading, in which NAME stands for the name of one of several."""
    several = [key for key, field in model.model_fields.items() if typing.get_origin(field.annotation) is dict]
    return {key + ".NAME" * (key in several): table for key, table in tables_of(model).items()}


def _follow(root: type[BaseModel], location: tuple) -> tuple[list[str], type[BaseModel]]:
    """The keys in an error's location, without the names of types, and the innermost table that they reach."""
    keys: list[str] = []
    model, inside, several = root, True, False
    for part in location:
        if several:  # one of several tables, by its name or its number
            keys, several = [*keys, f"#{part + 1}" if isinstance(part, int) else part], False
        elif inside and part in model.model_fields:
            keys.append(part)
            inside = part in tables_of(model)
            several = inside and typing.get_origin(model.model_fields[part].annotation) in (dict, list)
            model = tables_of(model).get(part, model)
    return keys, model


def _unknown_key(root: type[BaseModel], location: tuple) -> str:
    (keys, model), key = _follow(root, location[:-1]), str(location[-1])
    homes = {"above the first table": root} | {f"under [{name}]": table for name, table in headings_of(root).items()}
    home = next((place for place, table in homes.items() if key in table.model_fields), None)
    if home and not nearest(key, model.model_fields, 0.85):
        return f"{'.'.join([*keys, key])} is in the wrong place. Put `{key}` {home}."
    hint = suggest(key, model.model_fields) or f" The keys there are: {', '.join(model.model_fields)}."
    return f"{'.'.join([*keys, key])} is not a setting.{hint}"


def _wrong_value(errors: list[Mapping[str, Any]], key: str) -> str:
    given = errors[0]["input"]
    if errors[0]["type"] == "model_type" and "." not in key:
        return f"{key} is a table. Write [{key}] on a line of its own, and its settings under that."
    texts = [error["msg"].removeprefix("Value error, ").removeprefix("Input ") for error in errors]
    fitting = [text for text, error in zip(texts, errors, strict=True) if not error["type"].endswith("_type")]
    shown = f" = {given!r}" if isinstance(given, str | int | float) else ""
    return f"{key}{shown}: {', or '.join(dict.fromkeys(fitting or texts[:1]))}."


def describe_problems(root: type[BaseModel], error: ValidationError) -> str:
    """A line for each key that is unknown or has a wrong value."""
    lines: list[str] = []
    by_key: dict[str, list[Mapping[str, Any]]] = {}
    for problem in error.errors():
        if problem["type"] == "extra_forbidden":
            lines.append(_unknown_key(root, problem["loc"]))
        else:
            by_key.setdefault(".".join(_follow(root, problem["loc"])[0]), []).append(problem)
    return "\n".join(lines or [_wrong_value(errors, key) for key, errors in by_key.items()])
