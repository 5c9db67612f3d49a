"""The replication's claims are listed here, and decided from a stored run."""

from pathlib import Path

from ...storage.versioned import Record
from ..results import load_case, load_evidence
from .base import Claim, Run
from .bounds import BOUNDS
from .identities import IDENTITIES
from .lemmas import FACT1, LEMMAS
from .table1 import TABLE1
from .transcriptions import ANY_START, DERIVATION
from .trial_means import AGREEMENT, RESAMPLED

_ALL = (*LEMMAS, TABLE1, *BOUNDS, *IDENTITIES, FACT1, ANY_START, DERIVATION, AGREEMENT, RESAMPLED)
CLAIMS = tuple(sorted(_ALL, key=lambda claim: claim.owner != "paper"))  # The paper's come first.


def load_run(folder: Path, seed: int, cases: list[str]) -> Run:
    results = [load_case(folder, case) for case in cases]
    checks = [check for case in results for check in case.checks]
    for name in ("survey", "draws"):
        checks += load_evidence(folder, name)["checks"]
    searches = load_evidence(folder, "search")["searches"]
    resampled = load_evidence(folder, "resampled")["cases"]
    return Run(seed, results, checks, searches, resampled, folder)


def decide(claim: Claim, run: Run) -> Record:
    """Return the claim's record for claims.json, with its verdict and evidence."""
    verdict, evidence = claim.decide(run)
    keys = ("id", "owner", "extension", "statement", "location", "criterion")
    described = {key: getattr(claim, key) for key in keys}
    return described | {"verdict": verdict, "evidence": evidence}
