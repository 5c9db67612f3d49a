"""The job graph of a configuration: what each job reads, writes and is given."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..replication import layout
from ..systems.methods import METHODS
from .config import Case, Config, figure1_case
from .digests import digest, files_digest, library_versions, source_files, stage_module
from .plan import Job, Plan, Software
from .project import PROJECT


def make_plan(config: Config) -> Plan:
    graph = _Graph()
    data = {name: _add_case(graph, config, case) for name, case in config.cases.items()}
    paper_data = [path for name in config.paper_cases for path in data[name]["all"]]
    evidence = _add_evidence(graph, config)

    shown = []
    for name, case in config.cases.items():
        figure = layout.figure_name(name)
        arguments = {"case": name, "title": case.title}
        outputs = _notebook_outputs(figure, figure)
        shown += graph.add("case_figure", arguments, data[name]["figure"], outputs, name=figure)

    # A notebook finds the run by its problems, so there has to be one.
    problems = [layout.PROBLEM.format(case=name) for name in config.cases]
    reading = paper_data or problems
    cases = {"cases": config.paper_cases}
    reads: dict[str, tuple[dict[str, Any], list[str]]] = {
        "algorithms": ({"seed": config.seed}, []),
        "table1": (cases, reading),
        "preprint-error": (cases, reading + evidence),
        "own-theorem": ({}, problems[:1]),
        "beating-rho": ({}, []),
        "momentum": ({}, []),
    }
    for name, saved in layout.NOTEBOOK_FIGURES.items():
        shown += graph.add(name.replace("-", "_"), *reads[name], _notebook_outputs(name, *saved))

    seeded = cases | {"seed": config.seed}
    curves = [layout.EXPECTED.format(case=name, method="rek-s") for name in config.paper_cases]
    envelope = graph.add(
        "envelope",
        seeded,
        [*(layout.PROBLEM.format(case=name) for name in config.paper_cases), *curves],
        _extension_outputs("envelope"),
    )
    shown += envelope
    shown += graph.add(
        "acceleration", {"seed": config.seed}, [], _extension_outputs("acceleration")
    )
    found = graph.add("search", {"seed": config.seed}, [], [layout.EVIDENCE.format(name="search")])
    claims = graph.add(
        "claims", seeded, paper_data + evidence + envelope[:1] + found, [layout.CLAIMS]
    )

    notebooks = [Path(path).stem for path in shown if path.endswith(".ipynb")]
    copies = [layout.NOTEBOOK.format(name=name, suffix="html") for name in notebooks]
    graph.add(
        "report",
        {"settings": config.settings, "notebooks": notebooks},
        [
            *(path for paths in data.values() for path in paths["all"]),
            *evidence,
            *found,
            *shown,
            *claims,
        ],
        [*layout.REPORTS, layout.NUMBERS, *layout.figure_files("workflow"), *copies],
    )
    return Plan(config.settings, graph.software, graph.jobs)


def _add_case(graph: "_Graph", config: Config, case: Case) -> dict[str, list[str]]:
    """The case's data: "all" of it, and what its "figure" needs."""
    name = case.name
    arguments = {"case": name, "seed": config.seed, "source": case.source}
    outputs = [layout.PROBLEM.format(case=name)]
    problem = graph.add("problem", arguments, [], outputs, files=case.files, case=name)
    steps = {"case": name, "iterations": case.iterations, "every": case.every}

    trials = []
    for part, first in enumerate(range(0, config.trials, config.trials_per_part)):
        label = layout.part_name(part)
        share = {"part": part, "first": first}
        share["count"] = min(config.trials_per_part, config.trials - first)
        outputs = [layout.TRIALS.format(case=name, method=key, part=label) for key in METHODS]
        whole = steps | {"trials": config.trials}
        trials += graph.add("trials", steps | share, problem, outputs, whole, case=name, part=label)

    exact = {}
    for group, methods in layout.METHOD_GROUPS.items():
        outputs = [layout.EXPECTED.format(case=name, method=method) for method in methods]
        outputs.append(layout.CHECKS.format(case=name, group=group))
        exact[group] = graph.add(f"expected_{group}", steps, problem, outputs, case=name)
    for_figure = problem + trials + exact["figure"]
    return {"figure": for_figure, "all": for_figure + exact["other"]}


def _add_evidence(graph: "_Graph", config: Config) -> list[str]:
    case = figure1_case(config)
    recipe = {"seed": config.seed, "source": case.source, "iterations": case.iterations}
    arguments = {
        "survey": recipe,
        "draws": recipe | {"draws": config.draws},
        "repeats": recipe | {"batches": config.batches},
    }
    return [
        path
        for rule in arguments
        for path in graph.add(rule, arguments[rule], [], [layout.EVIDENCE.format(name=rule)])
    ]


def _extension_outputs(name: str) -> list[str]:
    return [layout.EVIDENCE.format(name=name), *layout.figure_files(name)]


def _notebook_outputs(notebook: str, *figures: str) -> list[str]:
    return [*layout.figure_files(*figures), layout.NOTEBOOK.format(name=notebook, suffix="ipynb")]


class _Graph:
    """Adds jobs in order, and carries each one's digests into the jobs that read its files."""

    def __init__(self) -> None:
        self.jobs: list[Job] = []
        self.software: dict[str, Software] = {}
        self._passed_on: dict[str, tuple[str, str]] = {}

    def add(
        self,
        rule: str,
        arguments: dict[str, Any],
        inputs: list[str],
        outputs: list[str],
        part_of: dict[str, Any] | None = None,
        files: Sequence[str] = (),
        **wildcards: str,
    ) -> list[str]:
        """Later jobs see a part by the whole that it is ``part_of``, whatever the split."""
        software = self.software.get(rule) or self.software.setdefault(rule, _software(rule))
        digests = {path: files_digest([path]) for path in files}
        behind = [sorted({self._passed_on[path][side] for path in inputs}) for side in (0, 1)]
        settings = digest(arguments, digests, behind[0])
        build = digest(software.sources_digest, software.libraries, behind[1])
        self.jobs.append(Job(rule, wildcards, arguments, inputs, outputs, digests, settings, build))
        passed_on = digest(part_of, behind[0]) if part_of else settings
        self._passed_on |= dict.fromkeys(outputs, (passed_on, build))
        return outputs


def _software(rule: str) -> Software:
    sources = [*source_files(rule), *(_report_sources() if rule == "report" else [])]
    return Software(
        stage_module(rule), list(map(str, sources)), files_digest(sources), library_versions(rule)
    )


def _report_sources() -> Iterable[Path]:
    patterns = ("workflow/report/**/*.*", "docs/reference-run/numbers.json")
    return sorted(path for pattern in patterns for path in PROJECT.glob(pattern))
