"""Snakemake as `make` shows it, with a line for each finished job: ``python -m …brief OPTIONS``."""

import re
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator

_FOR_THE_USER = re.compile(r"Moved |To reuse |Warning")
_ERROR = re.compile(r"Error|\w*(Error|Exception)\b")


def main(options: list[str]) -> int:
    command = [sys.executable, "-m", "snakemake", *options]
    log: list[str] = []
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as run:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Snakemake gets Ctrl-C too, and then ends
        for line in _shortened(run.stderr or (), log):
            print(line, file=sys.stderr, flush=True)
    if run.returncode:
        first = next((n for n, line in enumerate(log) if _ERROR.match(line)), 0)
        print(*log[first:], sep="", end="", file=sys.stderr)
    return run.returncode


def _shortened(lines: Iterable[str], log: list[str]) -> Iterator[str]:
    """Also keeps every line in ``log``."""
    wildcards: dict[str, str] = {}
    job = finished = ""
    for line in lines:
        log.append(line)
        if found := re.match(r" +jobid: (\d+)", line):
            job = found[1]
        elif line.startswith("    wildcards: "):
            wildcards[job] = " ".join(re.findall(r"=([^,\s]+)", line))
        elif found := re.match(r"Finished jobid: (\d+) \(Rule: (\w+)\)", line):
            finished = f"{found[2]} {wildcards.get(found[1], '')}".strip()
        elif found := re.match(r"(\d+) of (\d+) steps", line):
            yield f"[{found[1]:>{len(found[2])}}/{found[2]}] {finished}"
        elif _FOR_THE_USER.match(line):
            yield line.rstrip()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
