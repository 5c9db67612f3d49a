"""These tests check the committed reference run."""

import re

import pytest

from kaczmarz_bounds.report.reference import REFERENCE


@pytest.mark.parametrize("name", ["README.md", "supplement.md"])
def test_its_links_lead_somewhere(name):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (REFERENCE / name).read_text("utf-8"))
    assert len(links) > 30
    for path, anchor in links:
        target = REFERENCE / (path or name)
        assert target.exists()
        assert not anchor or f'<a id="{anchor}">' in target.read_text("utf-8")
