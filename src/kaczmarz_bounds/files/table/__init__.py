"""This folder reads tables of delimited text, as people and spreadsheets save them.

`delimited` is the general reader, and the place to start. It has `splitting` cut the text into rows
of cells, `headings` remove the titles and the header, `labels` find any row labels, and `cells`
turn the rest into numbers. `streaming` is the fast path for large files of plain numbers.

The reader makes these guesses, each with a warning.

Headings:

- A first line that could be damaged data, such as `missing` above one column, is a heading.
- Above rows like `South,1.5,2`, a first line like `North,missing,error` is a header, and one like
  `North,,` is a title if there is no header.
- Several words just above the numbers, but not one for each column, are a title. So is one word
  above lines like `1,5`.
- A first row like `country,2019,2020` is data if there is no header and columns are chosen by
  number. A first row `0,1,2,…` is data too.

Numbers:

- Lines like `1,5` are one column of decimals if one is like `1,05` or `-0,5`, or if they stand
  under one quoted name. With none of those signs, lines like `1,5;` are MATLAB's rows of two.
- A single line like `1,2;3,4` is one row of decimals.
- Numbers like `1.234` are decimals, and not thousands, in two doubtful cases. In one, the chosen
  columns have only such numbers and another column has `2,5`, or the reverse, and no comma is a
  delimiter. In the other, a file with semicolons has a column that mixes `820` and `1.150`, and no
  other use of a point.
- `3.14-114` is 3.14e-114, even if the file has no other exponent.

Rows:

- `""` in a single column is a blank row.
- A line like `#1 seed,4` is a comment, even among rows that start with text, or with ``columns``.
- A last row that says `Total` or `Sum` in a column that is not chosen is data.

Columns:

- A quoted first column with no header, or an unnamed first column of fractions, holds row labels.
- If an unquoted header is one name short, a first column of distinct whole numbers holds row labels
  if they count up from 0 or 1, and is otherwise data.
- An unmarked first column `1,2,3,…` is data if ``columns`` is not given.
- Three unnamed columns that look like triplets are a matrix of three columns.
"""
