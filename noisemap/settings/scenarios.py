"""Scenarios: the project again, with other layers or changed features."""

import re
from collections.abc import Iterable, Mapping
from typing import Self

from pydantic import Field, field_validator, model_validator

from noisemap.errors import InputError
from noisemap.files.text import suggest
from noisemap.settings.base import Table
from noisemap.settings.layers import Change, Layer, Layers

BASE = "base"
_FOLDER_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))\w([\w .+-]{0,58}[\w+-])?", re.IGNORECASE)


class LayerChange(Change):
    """One of a scenario's `changes`."""

    layer: str = Field(description="the layer or the table that is changed")

    @field_validator("layer")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in (names := list(Layers.model_fields)):
            hint = suggest(name, names) or f" The layers are: {', '.join(names)}."
            raise ValueError(f"there is no such layer.{hint}".removesuffix("."))
        return name

    def for_layer(self) -> Change:
        """The same as one of a layer's own `changes`."""
        return Change(**self.model_dump(exclude={"layer"}))


class Scenario(Table):
    """A `[scenarios.NAME]` table."""

    title: str | None = Field(default=None, description="for its maps and its report; else its name")
    based_on: str | None = Field(
        default=None, description="another scenario, which this one edits further and is compared with too"
    )
    layers: Layers = Field(default_factory=Layers, description="whole layers that replace the project's, or are added")
    changes: list[LayerChange] = Field(default=[], description="changes to some features, each with its `layer`")

    @field_validator("based_on")
    @classmethod
    def _base_goes_without_saying(cls, name: str | None) -> str | None:
        return None if name == BASE else name

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.changes and not any(self.layers.given()):
            raise ValueError("it changes nothing. Give it `layers` or `changes`")
        return self

    def applied_to(self, base: Layers) -> dict[str, Layer | None]:
        """The layers of the scenario. One that loses all its features is None."""
        layers: dict[str, Layer | None] = {**dict(base.given()), **dict(self.layers.given())}
        for change in self.changes:
            if (layer := layers.get(change.layer)) is None:
                there = ", ".join(name for name, own in layers.items() if own)
                raise InputError(f"there is no `{change.layer}` layer to change. Change one of: {there}.")
            changes = [*layer.changes, change.for_layer()]
            is_gone = change.remove and not change.where and change.layer not in Change.SILENCED
            layers[change.layer] = None if is_gone else layer.model_copy(update={"changes": changes})
        return layers

    def describe(self) -> list[str]:
        """What differs from the base, or from the scenario that it is based on, in words."""
        files = {name: ", ".join(path.name for path in layer.paths) for name, layer in self.layers.given()}
        lines = [f"{name}: from {own or 'Python'}" for name, own in files.items()]
        return lines + [f"{change.layer}: {change.describe()}" for change in self.changes]


def check_names(names: Iterable[str]) -> None:
    """Raise a ValueError for a name that cannot be a folder's own on every system."""
    taken = {BASE}
    for name in names:
        if not _FOLDER_NAME.fullmatch(name):
            raise ValueError(
                f"{name!r} cannot name a folder. Use up to 60 letters, digits, - and _, and put the rest in `title`"
            )
        if name.casefold() in taken:
            raise ValueError(f"the name {name!r} is taken, by the base or in another letter case. Choose another")
        taken.add(name.casefold())


def lineage(scenarios: Mapping[str, Scenario], name: str) -> list[str]:
    """A scenario's name, after those of all that it is based on. A ValueError says where the chain is broken."""
    chain = [name]
    while (parent := scenarios[chain[0]].based_on) is not None:
        if parent in chain:
            circle = " on ".join([*reversed(chain), parent])
            raise ValueError(f"scenarios are based on each other in a circle, {circle}. Leave out one `based_on`")
        if parent not in scenarios:
            others = [other for other in scenarios if other != chain[0]]
            hint = suggest(parent, others) or f" Use one of: {', '.join([BASE, *others])}."
            raise ValueError(f"{chain[0]!r} is based_on {parent!r}, which is no scenario.{hint}".removesuffix("."))
        chain.insert(0, parent)
    return chain
