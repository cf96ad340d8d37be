"""Notes gathered feature by feature."""

from collections import defaultdict
from dataclasses import dataclass, field

from noisemap.messages.notes import Kind, Notes


@dataclass
class Remarks:
    """The remarks on one layer, each with the features that it concerns."""

    layer: str
    _features: dict[tuple[Kind, str], list[int]] = field(default_factory=lambda: defaultdict(list))

    def add(self, kind: Kind, message: str, feature: int) -> None:
        """Note that a remark holds for one more feature."""
        self._features[kind, message].append(feature)

    def record(self, notes: Notes) -> None:
        """Make one note of each remark."""
        for (kind, message), features in sorted(self._features.items()):
            notes.add(kind, self.layer, message, features)
