"""The committed reference run."""

import re

from kaczmarz_bounds.report.reference import REFERENCE


def test_its_links_lead_somewhere():
    page = (REFERENCE / "README.md").read_text()
    anchors = set(re.findall(r'<a id="(.+?)">', page))
    links = re.findall(r"\]\((?!http)([^)]+)\)", page)
    assert len(links) > 50
    assert [to for to in links if to[1:] not in anchors and not (REFERENCE / to).exists()] == []
