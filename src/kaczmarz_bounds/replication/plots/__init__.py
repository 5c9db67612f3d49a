"""These modules draw the replication's figures, in the common look that `style` defines.

`convergence` draws the paper's own figures, `error` those on the mistake in its bound, and
`resampled` the one on rare slow trials. `blocks` and `mixing` re-export two plots of `extensions`,
because released notebooks import them from here.
"""
