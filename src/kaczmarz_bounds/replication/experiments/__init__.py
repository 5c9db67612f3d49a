"""These experiments gather evidence on the paper's claims beyond its four cases.

`survey` tries the bounds on small systems of other kinds, `failure_rate` on many random systems of
one recipe, and `searches` on systems chosen to break them. `resampling` estimates the expected
error where rare slow trials carry it, and `rare_events` says how much of it plain trials miss.
"""
