"""Where the workflow's own files are, and digests of the code that its results depend on."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries the workflow inside the package. A checkout has it at the root.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]


def code_digest(*patterns: str) -> str:
    """Snakemake does not see imported modules, so each rule takes this as a parameter."""
    digest = hashlib.sha256()
    for pattern in patterns:
        paths = sorted(PACKAGE.glob(pattern))
        if not paths:
            raise FileNotFoundError(f"no source file matches {pattern}")
        for path in paths:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
