"""This folder runs the paper's six methods and regs-cg.

`solve` and `trials` hold the public functions. `solve` hands a problem to the driver in
`randomized` or in `regs_cg`. Each driver decides when to stop and sets the status, using the tests
in `stopping`. Those consult `scaling`, which measures how uneven the norms of A's rows and columns
are. `result` defines what a driver returns, and `messages` has the text of its reason. All compiled
code is in `kernels`.

To trace a status, search `messages` for the words of the result's reason, or start from this list.
`solve` itself answers A = 0. Every run of sweeps in regs-cg ends in `IterationBudget.run`.

- "converged": `StoppingRule.assess` passed x. Then `randomized.better_fit` found no better fit or,
  for regs-cg, `MinimumNorm.find` confirmed the norm.
- "in-doubt": besides that, `Scaling.needed_but_negligible` found rows or columns that count as
  zero, or `regs_cg.rank_cut.rank_caveat` found a singular value near the cut.
- "norm-unconfirmed": `MinimumNorm.find`, in `regs_cg.minimum_norm`, reached the cap, or found no
  shorter x that meets the conditions of `MinimumNorm._confirmed`.
- "maxiter": the loop of `randomized.driver.solve_by_random_steps` reached the cap, or the
  `IterationBudget` of `regs_cg.sweeps` ran out in the first stage.
- "stalled": the `StallDetector` of `randomized.driver` gave up, or x still failed the tests after
  `ColumnStage.refine`, in `regs_cg.column_stage`.

This folder never imports `theory`, so that each is an independent check on the other. Within it,
imports run one way, down this list:

    solve, trials
    randomized/
    regs_cg/
    stopping, messages, scaling, result
    kernels/
"""
