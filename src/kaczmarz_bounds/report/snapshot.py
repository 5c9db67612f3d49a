"""``python -m …snapshot refresh`` writes docs/reference-run, and ``check`` tests it."""

import shutil
import sys
from pathlib import Path

import yaml

from ..pipeline.config import load_config
from ..pipeline.project import checkout_state
from ..replication import layout
from ..replication.storage import read_record
from .assembly import gather, write_markdown
from .reference import REFERENCE, compare_with_reference


def _refresh() -> None:
    config = load_config(yaml.safe_load(Path("config/config.yaml").read_text(encoding="utf-8")))
    context = gather(config, checkout_state()) | {"reference": "This is the reference run."}
    shutil.rmtree(REFERENCE, ignore_errors=True)
    for folder, pattern in (
        ("figures", "figures/*.png"),
        ("notebooks", "report/notebooks/*.ipynb"),
    ):
        (REFERENCE / folder).mkdir(parents=True)
        for path in Path().glob(pattern):
            shutil.copy(path, REFERENCE / folder)
    for record in (layout.CLAIMS, layout.NUMBERS):
        shutil.copy(record, REFERENCE)
    write_markdown(context, REFERENCE / "README.md")


def main(command: str) -> None:
    if command == "refresh":
        _refresh()
    matches, sentence = compare_with_reference(read_record(layout.NUMBERS))
    print(sentence)
    if not matches:
        sys.exit("If the change is meant, run `make reference` and commit docs/reference-run.")


if __name__ == "__main__":
    main(*sys.argv[1:])
