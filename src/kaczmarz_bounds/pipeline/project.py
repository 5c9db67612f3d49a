"""The workflow's own files are found here, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the workflow inside the package. A checkout has it at the root.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]


def project_file(path: str | Path) -> str:
    """Return the project's file of that name, or else the one in the working directory.

    Inside a checkout the path stays relative, so that moving the checkout reruns nothing.
    """
    installed = PROJECT / path
    return str(installed if installed.exists() and Path.cwd() != PROJECT else path)
