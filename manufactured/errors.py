"""The errors and warnings that users are meant to read."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class AccuracyError(InputError):
    """A value cannot be computed to the promised accuracy, so none is returned."""


class ReadingWarning(UserWarning):
    """Text has a likely second reading. The message says which one was taken."""


class AccuracyWarning(UserWarning):
    """A value is returned, but with less than the promised accuracy."""
