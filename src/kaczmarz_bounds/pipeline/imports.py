"""What a module of the package imports, read from its source without running it."""

import ast
import json
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from .project import PACKAGE, PROJECT


@cache
def source_file(module: str) -> Path | None:
    """None for a library, or for a name that is not a module."""
    if module.split(".")[0] != PACKAGE.name:
        return None
    stem = PACKAGE.parent.joinpath(*module.split("."))
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


def notebook_file(name: str) -> Path:
    return PROJECT / "notebooks" / f"{name}.ipynb"


def notebook_of(stage: str) -> Path | None:
    """The notebook that a stage runs, which it names in ``NOTEBOOK``."""
    path = source_file(stage) if stage.startswith(f"{__package__}.stages.") else None
    named = path and re.search(r'^NOTEBOOK = "(.+)"$', path.read_text(encoding="utf-8"), re.M)
    return notebook_file(named[1]) if named else None


@cache
def direct_imports(module: str) -> frozenset[str]:
    """Dotted names, also those imported inside a function or by the module's notebook."""
    path = source_file(module)
    if path is None or module == PACKAGE.name:  # its public names load on use: see `_names`
        return frozenset()
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    sources = [path.read_text(encoding="utf-8")]
    if notebook := notebook_of(module):
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        sources.append(re.sub(r"^[%!].*", "", code, flags=re.M))  # without IPython's magics
    return frozenset(name for source in sources for name in _names(ast.parse(source), package))


def all_imports(*modules: str) -> set[str]:
    """These modules, their parent packages, and all that they import in turn."""
    found, waiting = set[str](), list(modules)
    while waiting:
        module = waiting.pop()
        if module and module not in found:
            found.add(module)
            waiting += [module.rpartition(".")[0], *direct_imports(module)]
    return found


def _names(tree: ast.AST, package: str) -> Iterator[str]:
    homes = _public_homes()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from homes.values() if alias.name == PACKAGE.name else [alias.name]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{base}.{alias.name}" for alias in node.names)
            yield from (homes.get(name, name) for name in names)


@cache
def _public_homes() -> dict[str, str]:
    from .. import _HOMES

    top = PACKAGE.name
    return {f"{top}.{name}": f"{top}.{home}" for home, names in _HOMES.items() for name in names}
