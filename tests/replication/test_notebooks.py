"""A notebook that is run by hand without its data names the cause and the remedy."""

import nbformat
import pytest

from kaczmarz_bounds.replication import rare_events
from kaczmarz_bounds.replication.experiments.rare_events import equal_counts_sentence
from running import ROOT

CASE = "inconsistent-full-rank"


def execute(name, **parameters):
    """In this process, and with the parameters set as papermill sets them."""
    names = {}
    for cell in nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= parameters
    return names


@pytest.mark.parametrize("name", ["figure", "case", "table1", "preprint-error"])
def test_without_a_run(name, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no data yet\. Run `make`"):
        execute(name, folder=str(tmp_path))


@pytest.mark.parametrize("name", ["figure", "case", "table1", "preprint-error"])
def test_with_a_run_that_lacks_the_case(name, small_run, tmp_path):
    (tmp_path / "data/problems").mkdir(parents=True)
    (tmp_path / "data/problems/mine.npz").touch()
    (tmp_path / "data/evidence").symlink_to(small_run / "data/evidence")
    message = f"no case '{CASE}'. Its cases are: mine. .* config/config.yaml and run `make`"
    with pytest.raises(ValueError, match=message):
        execute(name, folder=str(tmp_path), case=CASE, cases=[CASE])


@pytest.mark.parametrize("name", ["figure", "case"])
def test_the_title_follows_the_case(name, small_run):
    names = execute(name, folder=str(small_run), case=CASE)
    figure = names["figure"] if name == "figure" else names["plot"].figure
    assert figure.get_suptitle() == "Inconsistent, full column rank"


def test_a_readers_notebook_finds_the_sentence_on_equal_counts_at_its_old_path():
    assert rare_events.equal_counts_sentence is equal_counts_sentence
