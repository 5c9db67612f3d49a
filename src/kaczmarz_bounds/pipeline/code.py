"""A rule's `code` parameter is a digest of everything that its script or notebook uses.

Snakemake sees a script but not what the script imports, so this module follows the imports without
running them.
"""

import ast
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from .. import _HOMES
from ..storage.stamps import checksum, digest
from .project import PACKAGE, project_file

# A new version of one of these libraries can change a result.
_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib")

_IMPORT = re.compile(r"\b(?:from [.\w]+ )?import (?:\([^)]*\)|[\w., *]+)")
_COMMENT_OR_CONTINUATION = re.compile(r"#.*|\\\n")


@cache
def code(*sources: str, unused: str = "") -> dict[str, str]:
    """Return a digest of these sources with all that they import, and the libraries' versions.

    ``unused`` names a subpackage that they import only on a branch that this job does not take.
    """
    files = files_used(*(Path(project_file(source)) for source in sources), unused=unused)
    imported = {name.split(".")[0] for file in files for name in imports(file)}
    versions = {library: version(library) for library in _LIBRARIES if library in imported}
    return {"code": digest(sorted(filter(None, map(content, files)))), **versions}


def files_used(*sources: Path, unused: str = "") -> set[Path]:
    """Return these files and all that they use in turn, ignoring imports from ``unused``."""
    found, waiting = set[Path](), [source.resolve() for source in sources]
    while waiting:
        path = waiting.pop()
        if path not in found:
            found.add(path)
            waiting += used_directly(path, unused)
    return found


@cache
def used_directly(path: Path, unused: str) -> set[Path]:
    names = [name for name in imports(path) if not name.startswith(f"{unused}.")]
    return {file for name in names for file in _module_files(name, path)} | _files_named_in(path)


@cache
def content(path: Path) -> str:
    """Return the part of a file that can change a result.

    That is a module's code without comments or docstrings, a notebook's cells without outputs, and
    any other file's checksum.
    """
    # A missing or broken file is left for the job that uses it to report.
    if not path.is_file():
        return ""
    with suppress(SyntaxError, ValueError, KeyError):
        if path.suffix == ".py":
            return ast.unparse(_without_docstrings(ast.parse(path.read_bytes())))
        if path.suffix == ".ipynb":
            return "\n".join(map(_cell_as_text, json.loads(path.read_bytes())["cells"]))
    return checksum(path)


@cache
def imports(path: Path) -> set[str]:
    """Return the dotted names that a file imports.

    Each statement is parsed alone, since a notebook's cell need not be valid Python.
    """
    root = PACKAGE.parent if _is_module(path) else path.parents[1]
    package = ".".join(path.parent.relative_to(root).parts)
    names = set()
    for statement in _IMPORT.findall(_COMMENT_OR_CONTINUATION.sub("", content(path))):
        with suppress(SyntaxError, ImportError):
            match ast.parse(statement).body[0]:
                case ast.Import(aliases):
                    names |= {alias.name for alias in aliases}
                case ast.ImportFrom(module, aliases, level):
                    base = resolve_name("." * level + (module or ""), package)
                    names |= {f"{base}.{alias.name}" for alias in aliases}
    return names


def _cell_as_text(cell: dict[str, Any]) -> str:
    """Return a cell's code, or a digest of its prose, which might otherwise pass for an import."""
    source = "".join(cell["source"])
    heading = f"# {cell['cell_type']} {cell['metadata'].get('tags', [])}\n"
    return heading + (source if cell["cell_type"] == "code" else digest(source))


def _is_module(path: Path) -> bool:
    """Tell a module of this package from a script or notebook, which a wheel puts there too."""
    return path.is_relative_to(PACKAGE) and not path.is_relative_to(PACKAGE / "_project")


def _module_files(name: str, importer: Path) -> Iterator[Path]:
    """Yield the module and its parent packages, from this package or from beside the importer."""
    top, *rest = parts = name.split(".")
    if top != PACKAGE.name:
        roots = () if _is_module(importer) else importer.parents[:3]
        for root in roots:
            yield from _files_along(root, parts)
        return
    yield from _files_along(PACKAGE, rest)
    # A public name's module loads on first use, so it counts only if the importer uses that name.
    words = set(re.findall(r"\w+", content(importer))) if rest in ([], ["*"]) else {rest[0]}
    for home, public in _HOMES.items():
        if words.intersection(public):
            yield from _files_along(PACKAGE, home.split("."))


def _files_along(folder: Path, parts: list[str]) -> Iterator[Path]:
    for part in parts:
        yield from filter(Path.is_file, (folder / f"{part}.py", folder / part / "__init__.py"))
        folder /= part


def _files_named_in(path: Path) -> set[Path]:
    """Return the files beside a notebook or its helper that it names, and so may read or run."""
    if "notebooks" not in path.parts[-3:-1]:
        return set()
    words = set(re.findall(r"\w+", content(path)))
    return {
        file
        for file in filter(Path.is_file, path.parent.rglob("*"))
        if file.name in content(path) or (file.suffix == ".py" and file.stem in words)
    }


def _without_docstrings(tree: ast.Module) -> ast.Module:
    for node in ast.walk(tree):
        documented = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
        if isinstance(node, documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return tree
