"""This package carries out the ``study`` command."""

from .command import run_study

__all__ = ["run_study"]
