"""This package carries out the ``study`` command.

`command` reads the system, runs the trials and writes the files. `budget` tells it how many
iterations the tolerance needs, and how many it can afford. `envelope` and `prediction` each add
their curves to the figure, and a record to study.json. `findings` turns the results into the
printed text and curves.csv.
"""

from .command import run_study

__all__ = ["run_study"]
