"""The record of what a run read, assumed and repaired."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from noisemap.messages import events

Kind = Literal["read", "default", "assumption", "repair", "warning"]
_NAMED_FEATURES = 5
_OF_BUILDINGS = ("exposure", "facades")  # the notes of these stages name buildings


def _named_layer(layer: str) -> str:
    return "buildings" if layer in _OF_BUILDINGS else layer


@dataclass(frozen=True)
class Note:
    """One remark. It concerns `count` features of a `total`, where that is known; `features` names the first few."""

    kind: Kind
    layer: str
    message: str
    count: int = 0
    features: tuple[str, ...] = ()
    total: int = 0
    metres: float = 0.0
    """The whole length of those features, if they are roads or tracks."""
    total_metres: float = 0.0

    def __str__(self) -> str:
        text = f"{self.layer}: {self.message}"
        if not self.count:
            return text
        more = ", ..." if self.count > len(self.features) else ""
        return f"{text} ({self.share}: {', '.join(self.features)}{more})"

    @property
    def share(self) -> str:
        """How many features are concerned, in words."""
        count = f"{self.count:,}" + f" of {self.total:,}" * bool(self.total)
        digits = 2 if self.metres < 1000 else 1
        length = f", {self.metres / 1000:,.{digits}f} of {self.total_metres / 1000:,.{digits}f} km"
        return f"{count} feature{'s' * (max(self.count, self.total) > 1)}" + length * bool(self.total_metres)


@dataclass
class Notes:
    """Notes in the order in which they were made, without repeats."""

    items: list[Note] = field(default_factory=list)
    announced: bool = field(default=False, repr=False, compare=False)
    """Each note is also an event, which names all its features."""

    sizes: dict[str, Mapping[object, float]] = field(default_factory=dict, repr=False, compare=False)
    """For the layers that have been read, the ids of all features, each with its length in m or else 0."""

    def _measured(self, note: Note, ids: list[object]) -> Note:
        sizes = self.sizes.get(_named_layer(note.layer), {})
        if not ids or not all(own in sizes for own in ids):
            return note
        return replace(note, total=len(sizes), metres=sum(sizes[own] for own in ids), total_metres=sum(sizes.values()))

    def add(self, kind: Kind, layer: str, message: str, features: Iterable[object] | None = None) -> None:
        """Record a remark. Given `features` (their ids), it is recorded only if there is at least one."""
        ids = [] if features is None else list(dict.fromkeys(features))
        note = self._measured(Note(kind, layer, message, len(ids), tuple(map(str, ids[:_NAMED_FEATURES]))), ids)
        if (features is None or ids) and note not in self.items:
            self.items.append(note)
            if self.announced and events.wanted():
                which = {"layer": _named_layer(layer), "features": [*map(str, ids)]}
                events.emit("note", kind=kind, message=message, **which, text=str(note))

    def of(self, *kinds: Kind) -> list[Note]:
        """The notes of the given kinds."""
        return [note for note in self.items if note.kind in kinds]

    def __iter__(self) -> Iterator[Note]:
        return iter(self.items)
