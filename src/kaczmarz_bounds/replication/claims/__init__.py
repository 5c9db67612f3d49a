"""Each claim of the paper, and each check of ours on it, is code that returns a verdict.

`base` defines a claim, and `registry` lists all claims and decides them from a stored run. The
claims themselves are in `lemmas`, `table1`, `bounds`, `identities`, `transcriptions` and
`trial_means`. `tables` presents their evidence.
"""
