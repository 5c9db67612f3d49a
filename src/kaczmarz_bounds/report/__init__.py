"""This private package turns a run's files into the article and its supplement.

`assembly` gathers the data, with the run's `provenance` and the `graph` of its rules. `templates`
fills the templates in workflow/report/, and `rendering` converts their Markdown to HTML and PDF.
`verdicts` counts the verdicts, for the report and for the last lines that a run prints.

`reference` compares a run with the committed reference run, and `snapshot` rewrites that.
"""
