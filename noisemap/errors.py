"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, layer, feature and remedy."""

    layer = ""
    features: tuple[str, ...] = ()
    """The ids of all the features of `layer` that are to blame, where known."""


class WriteError(InputError, OSError):
    """A place that cannot be written to. The message names the cause and the remedy."""
