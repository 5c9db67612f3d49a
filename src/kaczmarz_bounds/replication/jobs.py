"""The workflow's entry to the package: ``python -m …jobs MODULE.FUNCTION JSON [THREADS]``."""

import json
import sys
from importlib import import_module

from .project import skip_slow_extras
from .storage import StoredFileError


def main(target: str, arguments: str, threads: str | None = None) -> None:
    skip_slow_extras()
    module, function = target.rsplit(".", 1)
    keywords = json.loads(arguments) | ({"threads": int(threads)} if threads else {})
    try:
        getattr(import_module(f"{__package__}.{module}"), function)(**keywords)
    except StoredFileError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
