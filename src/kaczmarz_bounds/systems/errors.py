"""The error for input that is valid but out of reach."""


class TooLargeError(ValueError):
    """This error is raised when a problem is past a limit on its size or on the work that it needs.

    The message says which limit was passed. It is a subclass of `ValueError`, so catch it first to
    tell a problem that is too large from one that is invalid.
    """
