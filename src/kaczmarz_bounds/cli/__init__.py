"""This folder implements the ``kaczmarz-bounds`` command. Its Python names are private.

`main` parses the arguments, and turns errors and warnings into messages and an exit status. It then
imports only the subcommand that was asked for: `solve`, `study` or `reproduce`.
"""

from .main import main

__all__ = ["main"]
