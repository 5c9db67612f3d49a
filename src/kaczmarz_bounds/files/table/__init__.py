"""This folder reads tables of delimited text, as people and spreadsheets save them.

`delimited` is the general reader, and the place to start. It has `splitting` cut the text into rows
of cells, `headings` remove the titles and the header, `labels` find any row labels, and `cells`
turn the rest into numbers. `streaming` is the fast path for large files of plain numbers.
"""
