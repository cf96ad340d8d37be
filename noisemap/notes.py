"""The record of what a run read, assumed and repaired."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from noisemap import events

Kind = Literal["read", "default", "assumption", "repair", "warning"]
_NAMED_FEATURES = 5


@dataclass(frozen=True)
class Note:
    """One remark. `count` features are concerned, of which `features` names the first few."""

    kind: Kind
    layer: str
    message: str
    count: int = 0
    features: tuple[str, ...] = ()

    def __str__(self) -> str:
        text = f"{self.layer}: {self.message}"
        if not self.count:
            return text
        more = ", ..." if self.count > len(self.features) else ""
        return f"{text} ({self.count} feature{'s' * (self.count > 1)}: {', '.join(self.features)}{more})"


@dataclass
class Notes:
    """Notes in the order in which they were made, without repeats."""

    items: list[Note] = field(default_factory=list)
    announced: bool = field(default=False, repr=False, compare=False)
    """Each note is also an event, which names all its features."""

    def add(self, kind: Kind, layer: str, message: str, features: Iterable[object] | None = None) -> None:
        """Record a remark. Given `features` (their ids), it is recorded only if there is at least one."""
        ids = [] if features is None else list(dict.fromkeys(features))
        note = Note(kind, layer, message, len(ids), tuple(map(str, ids[:_NAMED_FEATURES])))
        if (features is None or ids) and note not in self.items:
            self.items.append(note)
            if self.announced and events.wanted():
                events.emit("note", kind=kind, layer=layer, message=message, features=[*map(str, ids)], text=str(note))

    def of(self, *kinds: Kind) -> list[Note]:
        """The notes of the given kinds."""
        return [note for note in self.items if note.kind in kinds]

    def __iter__(self) -> Iterator[Note]:
        return iter(self.items)
