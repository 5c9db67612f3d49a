"""A user can add rules, notebooks and hooks, and can use the workflow as a module."""

import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from kaczmarz_bounds.storage.versioned import read_metadata, read_record
from running import ROOT, SMALL, append, configure, contents, copy_project, due, edit, snakemake

pytestmark = pytest.mark.slow

FIRST = SMALL["cases"][0]
PROBLEM = f"data/problems/{FIRST['name']}.npz"
SURVEY = "data/evidence/survey.json"


def test_a_rule_follows_its_params_and_its_command(checkout, run):
    rule = f"""
rule mine:
    input: "{PROBLEM}"
    output: "mine.txt"
    params: word="one"
    shell: "echo {{params.word}} > {{output}}"
"""
    append(checkout / "Snakefile", rule)
    for old, new, text in [("", "", "one"), ('"one"', '"two"', "two"), ("echo", "echo a", "a two")]:
        edit(checkout / "Snakefile", old, new)
        run("mine.txt")
        assert (checkout / "mine.txt").read_text("utf-8") == f"{text}\n"


def test_a_rule_follows_data_that_are_copied_in_set_aside_and_brought_back(small_run, tmp_path):
    def seed_of_mine(seed):
        output = snakemake(tmp_path, "mine.json", "--config", f"seed={seed}", project=tmp_path)
        jobs = read_record(tmp_path / "mine.json")["made_by"]
        return jobs[-1]["params"]["seed"], "rule survey:" in output

    configure(copy_project(tmp_path))
    shutil.copytree(small_run / "data", tmp_path / "data")
    (tmp_path / "workflow/scripts/survey.py").touch()  # A fresh clone is newer than the data.
    rule = f'input: "{SURVEY}"\n    output: "mine.json"\n    shell: "cp {{input}} {{output}}"'
    append(tmp_path / "Snakefile", f"\nrule mine:\n    {rule}\n")
    data = [path for path in contents(tmp_path) if path.startswith("data/")]
    assert due(tmp_path, *data, project=tmp_path) == set()

    assert seed_of_mine(0) == (0, False)
    snakemake(tmp_path, "tidy", "--config", "seed=1", project=tmp_path)
    assert seed_of_mine(1) == (1, True)
    assert seed_of_mine(0) == (0, False)


def test_plain_outputs_may_be_listed_among_the_results(finished_checkout):
    folder, mine = finished_checkout, ["figures/spectrum.png", "data/evidence/sizes.json"]
    (folder / "spectrum.py").write_text(
        "from matplotlib.figure import Figure\n"
        "Figure().savefig(snakemake.output[0])\n"
        "open(snakemake.output[1], 'w').write('[1]')\n",
        "utf-8",
    )
    rule = f'input: "{PROBLEM}"\n    output: {mine}\n    script: "spectrum.py"'
    append(folder / "Snakefile", f"\nrule spectrum:\n    {rule}\n")
    edit(folder / "workflow/rules/report.smk", "RESULTS = [", f"RESULTS = [*{mine},")
    assert "rule spectrum:" in snakemake(folder, project=folder)
    assert "Nothing to be done" in snakemake(folder, project=folder)
    snakemake(folder, "clean", project=folder)
    assert set(contents(folder)) == set(mine)


def test_the_manuals_new_rule_is_kept_like_the_others(checkout, run):
    manual = (ROOT / "docs/development.md").read_text("utf-8")
    rule, script = (block.split("```")[0] for block in manual.split("```python\n")[1:3])
    more = 'params:\n        names=["{case}-x"], name=lambda w: "{case}".format(**w) + w.case,'
    append(checkout / "workflow/rules/extensions.smk", rule.replace("params:", more))
    (checkout / "workflow/scripts/residual.py").write_text(script, "utf-8")
    target = f"data/evidence/residual-{FIRST['name']}.json"
    run(target)
    assert read_record(checkout / target)["norm"] < 1e-10
    assert "Nothing to be done" in run(target)
    run("tidy", "--config", "seed=3")
    assert list(checkout.glob(f"set-aside/*/{target}"))


def test_a_notebook_runs_with_magics_follows_its_helper_and_leaves_its_failure(copied_run):
    cells = ["files = !ls", "from notebooks.helpers import answer\nimport helpers\nanswer"]
    notebook = new_notebook(cells=list(map(new_code_cell, [*cells, "assert answer != 42"])))
    (copied_run / "notebooks").mkdir()
    nbformat.write(notebook, copied_run / "notebooks/my notes.ipynb")
    target, partly_run = "report/notebooks/my notes.ipynb", "logs/notebooks/my notes.ipynb"

    def shown(path):
        (cell,) = (c for c in nbformat.read(copied_run / path, 4).cells if "helpers" in c.source)
        return cell.outputs[0].data["text/plain"]

    (copied_run / "notebooks/helpers.py").write_text("answer = 41", "utf-8")
    snakemake(copied_run, target)
    assert shown(target) == "41"
    assert not (copied_run / partly_run).exists()
    assert due(copied_run, "all", target) == set()
    (copied_run / "notebooks/helpers.py").write_text("answer = 42", "utf-8")
    assert f"as far as it ran, is {partly_run}" in snakemake(copied_run, target, status=1)
    assert shown(partly_run) == "42"


@pytest.mark.parametrize("options", [[], ["--no-hooks"]])
def test_a_hook_changes_nothing_else(checkout, run, options):
    append(checkout / "Snakefile", '\nonstart:\n    print("my hook ran")\n')
    before = contents(checkout)
    assert ("my hook ran" in run(PROBLEM, *options, "--config", "seed=3")) != bool(options)
    assert read_metadata(checkout / PROBLEM)["seed"] == 3
    assert before == contents(checkout) | contents(*checkout.glob("set-aside/*"))


def use_as_module(folder, option="", more=""):
    configure(folder, cases=[FIRST])
    module = f'module kb:\n    snakefile: "{ROOT / "Snakefile"}"\n    {option}\n'
    (folder / "Snakefile").write_text(f"{module}\nuse rule * from kb as kb_*\n{more}", "utf-8")


def test_as_a_module_with_renamed_rules_it_keeps_its_results(tmp_path):
    use_as_module(tmp_path, more="use rule trials from kb as kb_trials with:\n    threads: 1\n")
    snakemake(tmp_path, "kb_figures", project=tmp_path)
    assert "Nothing to be done" in snakemake(tmp_path, "kb_figures", project=tmp_path)
    assert not (tmp_path / "set-aside").exists()
    configure(tmp_path, cases=[FIRST], seed=1)
    assert "`seed` changed" in snakemake(tmp_path, "kb_tidy", project=tmp_path)


@pytest.mark.parametrize("option", ['prefix: "kb"', 'replace_prefix: {"figures/": "plots/"}'])
def test_as_a_module_it_refuses_a_prefix(tmp_path, option):
    use_as_module(tmp_path, option)
    assert "takes no prefix" in snakemake(tmp_path, project=tmp_path, status=2)
    assert not contents(tmp_path)
