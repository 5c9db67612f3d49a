"""This private package replicates the paper. What goes beyond it is measured in `extensions`.

`problems` makes each case's system from the seeded `streams`, and `measuring` compares its exact
curves with the bounds. `experiments` and `counterexample` add further evidence. `layout` names the
stored files, and `results` loads them for `claims`, `plots` and `prose`, which use `markup` for
text.

Readers have copies of the released notebooks, so the names that those import must keep working.
`rare_events` exists only to re-export one of them.
"""
