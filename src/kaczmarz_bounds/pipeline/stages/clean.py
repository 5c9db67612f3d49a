"""Delete the workflow's files, those set aside too. Having no output, it is in no plan."""

from pathlib import Path

from ...replication import layout
from ..housekeeping import remove_if_empty
from ..ownership import find_results


def run() -> None:
    folders = [Path(), *Path(layout.SET_ASIDE).glob("*/")]
    paths = [folder / path for folder in folders for path in find_results(folder)]
    for path in paths:
        path.unlink()
        remove_if_empty(path.parent)
    print(f"Deleted {len(paths)} files.")


if __name__ == "__main__":
    run()
