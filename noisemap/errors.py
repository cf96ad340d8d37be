"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be used. The message names the file, layer, feature and remedy."""


class WriteError(InputError, OSError):
    """A place that cannot be written to. The message names the cause and the remedy."""
