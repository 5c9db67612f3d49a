"""The error for input that is valid but out of reach."""


class TooLargeError(ValueError):
    """The problem is past a size or work limit, which the message states."""
