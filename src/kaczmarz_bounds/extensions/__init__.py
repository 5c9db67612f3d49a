"""This package holds the measurements, claims and plots that go beyond the paper.

Three modules measure, and return records that the workflow stores: `prediction` and `two_sided`
compare with exact curves, and `acceleration` counts the iterations that momentum saves. `searches`
puts the two-sided bound to the search for a counterexample. From the stored records, `claims`
decides the verdicts, `prose` writes the supplement's sentences and tables, and `plots` draws its
figures. Only the claim on the rate computes its own evidence.

The bounds and the prediction themselves are in `theory`.
"""
