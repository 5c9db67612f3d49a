"""A job stamps only its own outputs."""

import pytest

from kaczmarz_bounds.storage import stamps

DIGEST = "0123456789abcdef"


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KACZMARZ_BOUNDS_JOB", "{}")  # so that it is restored
    stamps.begin_job(["figures/my größe.png"], DIGEST, {})


@pytest.mark.usefixtures("job")
@pytest.mark.parametrize("following", [b"", b"a7", b":"], ids=repr)
def test_a_stamp_is_found_for_its_own_path_whatever_bytes_follow(following):
    content = stamps.stamp_text("figures/my größe.png").encode() + following  # a PNG's checksum
    assert stamps.find_digest(content, "figures/my größe.png") == DIGEST
    assert stamps.find_digest(content, "figures/copy.png") is None


@pytest.mark.usefixtures("job")
def test_only_the_jobs_outputs_are_stamped():
    assert stamps.stamp_text("figures/other.png") == ""
