"""Keep a run's folder to one workflow at a time."""

import os
import sys
from pathlib import Path


def lock_folder() -> None:
    """Hold a lock until this process ends, however it ends. Warn where there are no locks."""
    Path(".snakemake").mkdir(exist_ok=True)
    try:
        import fcntl

        descriptor = os.open(".snakemake/run.lock", os.O_CREAT | os.O_RDWR)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise SystemExit(
            "Another run is working in this folder. Wait for it, or stop it."
        ) from None
    except (ImportError, OSError) as error:  # Windows, and some cluster file systems
        print(
            f"Warning: this folder cannot be locked ({error}). "
            "Start no second run in it while this one works.",
            file=sys.stderr,
        )
