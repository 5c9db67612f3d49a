"""A seed gives the same random system whichever signs LAPACK chooses."""

import numpy as np

import kaczmarz_bounds as kb


def test_problems_do_not_depend_on_lapacks_signs(monkeypatch):
    expected, qr = kb.random_system(9, 5, rank=4, consistent=False, rng=0), np.linalg.qr
    signs = np.array([1, -1, -1, 1])
    monkeypatch.setattr(np.linalg, "qr", lambda M: (qr(M)[0] * signs, signs[:, None] * qr(M)[1]))
    flipped = kb.random_system(9, 5, rank=4, consistent=False, rng=0)
    assert all(map(np.array_equal, flipped, expected))
