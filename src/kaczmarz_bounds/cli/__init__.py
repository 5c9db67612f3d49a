"""The command line. Private, but for the command itself."""

from .main import main

__all__ = ["main"]
