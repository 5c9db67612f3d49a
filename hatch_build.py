"""Put the workflow inside the wheel. An editable install uses the checkout's instead."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = (
    "Snakefile",
    "config",
    "docs/reference-run/numbers.json",
    "notebooks",
    "profiles",
    "workflow",
)


class WorkflowHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            for path in WORKFLOW:
                build_data["force_include"][path] = f"kaczmarz_bounds/_project/{path}"
