"""The solvers import one way, and no edit can leave stale machine code in Numba's cache."""

import ast

import pytest

from kaczmarz_bounds.pipeline.code import imports
from kaczmarz_bounds.pipeline.project import PACKAGE
from kaczmarz_bounds.solvers.kernels.compiling import compiled
from kaczmarz_bounds.solvers.stopping import ratio

SOLVERS = PACKAGE / "solvers"
KERNELS = SOLVERS / "kernels"
# A part of `solvers` imports only from itself and from those before it.
ORDER = ["kernels", "result", "scaling", "messages", "stopping", "regs_cg", "randomized"]
ORDER += ["trials", "solve"]


def nodes(path):
    return list(ast.walk(ast.parse(path.read_text("utf-8"))))


def test_the_parts_import_one_way():
    edges = set()
    for path in set(SOLVERS.rglob("*.py")) - {SOLVERS / "__init__.py"}:
        own = path.relative_to(SOLVERS).parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("kaczmarz_bounds.solvers."):
                other = name.split(".")[2]
                assert ORDER.index(other) <= ORDER.index(own), f"{path} imports {name}"
                edges.add((own, other))
    assert {("randomized", "regs_cg"), ("regs_cg", "kernels"), ("solve", "messages")} <= edges


def test_a_function_from_outside_the_kernels_is_not_compiled():
    with pytest.raises(ValueError, match=r"move .*stopping\.ratio into .*solvers\.kernels"):
        compiled(ratio)


def test_only_the_kernels_use_numba():
    def uses_numba(path):
        libraries = {name.split(".")[0] for name in imports(path)}
        names = {getattr(node, key, None) for node in nodes(path) for key in ("id", "attr", "name")}
        compilers = {"inlined", "INLINED_OPTIONS", "by_storage", "njit"}
        return libraries & {"numba", "llvmlite"} or names & compilers

    assert {path.parent for path in PACKAGE.rglob("*.py") if uses_numba(path)} == {KERNELS}


def test_no_kernel_freezes_a_constant_or_helper_from_outside_its_folder():
    """Only `store_columns` may use one, since it runs in Python. Array types only annotate."""
    users = set()
    for path in KERNELS.glob("*.py"):
        foreign = {
            alias.asname or alias.name
            for node in nodes(path)
            if isinstance(node, ast.ImportFrom)
            and (node.level > 1 or (node.module or "").startswith(PACKAGE.name))
            for alias in node.names
        } - {"Floats", "Integers", "Matrix"}
        for statement in nodes(path)[0].body:
            if any(getattr(node, "id", None) in foreign for node in ast.walk(statement)):
                users.add((path.name, getattr(statement, "name", statement.lineno)))
    assert users == {("storage.py", "store_columns")}
