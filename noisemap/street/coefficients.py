"""A town's own coefficients as a TOML file."""

import json
import tomllib
from dataclasses import asdict, fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from noisemap.errors import InputError
from noisemap.files.text import read_text
from noisemap.street import montevideo, valladolid

Coefficients = montevideo.Coefficients | valladolid.Coefficients
_KINDS: dict[str, type[Coefficients]] = {"montevideo": montevideo.Coefficients, "valladolid": valladolid.Coefficients}


def save_coefficients(coefficients: Coefficients, path: str | Path) -> None:
    """Write coefficients for `load_coefficients`."""
    kind = next(name for name, form in _KINDS.items() if isinstance(coefficients, form))
    lines = [f'model = "{kind}"']
    for key, value in asdict(coefficients).items():
        entries = {f"{key}.{name}": item for name, item in value.items()} if isinstance(value, dict) else {key: value}
        lines += [f"{name} = {json.dumps(item)}" for name, item in entries.items()]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def load_coefficients(path: str | Path) -> Coefficients:
    """Read coefficients. `model` names their kind; keys left out of a Montevideo model keep the paper's value."""
    try:
        values = tomllib.loads(read_text(Path(path))[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML ({error}). Give a file written by `noisemap measure`.") from None
    kind = _KINDS.get(str(values.pop("model", None)))
    if kind is None:
        raise InputError(f'{path} does not name its model. Add model = "montevideo" or model = "valladolid".')
    known = [field.name for field in fields(kind)]
    if unknown := [key for key in values if key not in known]:
        raise InputError(f"{path}: {unknown[0]} is not a coefficient. Use: {', '.join(known)}.")
    try:
        return TypeAdapter(kind).validate_python(values)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "a coefficient"
        raise InputError(f"{path}: correct {where} ({problem['msg'].removeprefix('Value error, ')}).") from None
