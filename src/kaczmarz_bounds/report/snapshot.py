"""This program maintains docs/reference-run, for `make reference` and `make check-reference`.

The argument ``refresh`` rewrites that folder from the run in the working directory, and ``check``
only compares the two. A picture is replaced only if its pixels change.
"""

import json
import shutil
import sys
from pathlib import Path

import yaml
from matplotlib.image import imread

from ..pipeline.config import load_config
from ..pipeline.origins import jobs_behind
from ..pipeline.ownership import find_results
from ..replication import layout
from ..storage.versioned import read_record
from .assembly import gather, write_markdown
from .reference import REFERENCE, compare_with_reference


def main(command: str) -> None:
    if command == "refresh":
        _refresh()
    matches, sentence = compare_with_reference(read_record(layout.NUMBERS))
    print(sentence)
    if not matches:
        sys.exit("If the change is meant, run `make reference` and commit docs/reference-run.")


def _refresh() -> None:
    config = load_config(yaml.safe_load(Path("config/config.yaml").read_text(encoding="utf-8")))
    behind = jobs_behind(layout.NUMBERS)  # This leaves out a notebook of the user's own.
    results = [path for path in find_results(Path()) if jobs_behind(path)[-1] in behind]
    context = gather(config, results) | {"reference": "This is the reference run."}
    for folder, suffix in (("figures", ".png"), ("notebooks", ".ipynb")):
        paths = {path.name: path for path in map(Path, results) if path.suffix == suffix}
        (REFERENCE / folder).mkdir(parents=True, exist_ok=True)
        for old in (REFERENCE / folder).iterdir():
            if old.name not in paths:
                old.unlink()
        for name, path in paths.items():
            if not _differs_only_in_its_stamp(path, REFERENCE / folder / name):
                shutil.copy(path, REFERENCE / folder)
    for record in (layout.CLAIMS, layout.NUMBERS):
        shutil.copy(record, REFERENCE)
    write_markdown(context, REFERENCE)


def _differs_only_in_its_stamp(new: Path, old: Path) -> bool:
    def content(path: Path) -> object:
        if path.suffix == ".png":
            return imread(path).tobytes()
        return json.loads(path.read_text(encoding="utf-8"))["cells"]

    return old.exists() and content(new) == content(old)


if __name__ == "__main__":
    main(*sys.argv[1:])
