"""The notes of the verbs that write no report."""

import sys

from noisemap.messages.notes import Notes


def print_notes(notes: Notes) -> None:
    """Print remarks on stderr."""
    for note in notes:
        print(f"{note.kind}: {str(note).replace(' (1 feature: street)', '')}", file=sys.stderr)
