"""These fixtures read a file from its content, and make an unexpected warning an error."""

import warnings

import pytest
from scipy import sparse

import kaczmarz_bounds as kb


@pytest.fixture(autouse=True)
def _no_unexpected_warning():
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield


@pytest.fixture
def read(tmp_path):
    """Read a path, or a file with this content, and give A and b as lists."""

    def read(content, name="input", **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        A, b = kb.read_system(path, **options)
        return (A.toarray() if sparse.issparse(A) else A).tolist(), b if b is None else b.tolist()

    return read


def pytest_make_parametrize_id(val):
    return repr(val)[-25:] if isinstance(val, str | bytes) else None
