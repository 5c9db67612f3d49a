"""The workflow's entry to the package: ``python -m …jobs STAGE JSON [THREADS]``."""

import json
import sys
from importlib import import_module

from ..replication.storage import StoredFileError
from .project import skip_slow_extras


def main(stage: str, arguments: str, threads: str | None = None) -> None:
    skip_slow_extras()
    keywords = json.loads(arguments) | ({"threads": int(threads)} if threads else {})
    try:
        import_module(stage).run(**keywords)
    except StoredFileError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
