"""A format needs only its two functions and its entry in `FORMATS`."""

import gzip
import json
import pkgutil

import numpy as np
import pytest

from kaczmarz_bounds.files import formats
from kaczmarz_bounds.files.contents import Contents

TOY = b'TOY {"names": ["x", "y"], "rows": [[1, 2], [3, 4]]}'


def is_toy(file):
    return file.head_text.startswith("TOY ")


def read_toy(file, selection):
    table = json.loads(file.text.removeprefix("TOY "))
    return Contents(np.array(table["rows"]), names=table["names"], guesses=table.get("guesses", []))


@pytest.fixture
def _toy_format(monkeypatch):
    monkeypatch.setattr(formats, "FORMATS", (formats.Format(is_toy, read_toy), *formats.FORMATS))


def test_every_module_of_the_folder_is_listed_in_formats():
    modules = {module.name for module in pkgutil.iter_modules(formats.__path__)}
    listed = {entry.read.__module__.rpartition(".")[2] for entry in formats.FORMATS}
    assert "libsvm" in modules
    assert not modules - listed, "add these to FORMATS in files/formats/__init__.py"


@pytest.mark.usefixtures("_toy_format")
def test_a_new_format_is_unpacked_and_takes_the_options(read):
    assert read(gzip.compress(TOY), rhs_column="y", intercept=True) == ([[1, 1], [1, 3]], [2, 4])


@pytest.mark.usefixtures("_toy_format")
def test_a_new_format_is_checked_and_its_messages_name_the_file(read):
    with pytest.raises(ValueError, match=r"input: A\[1, 1\] is NaN"):
        read(TOY.replace(b"4", b"NaN"))
    with pytest.warns(UserWarning, match="input: x may be labels"):
        read(TOY.replace(b"{", b'{"guesses": ["x may be labels"], '))
