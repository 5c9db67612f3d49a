"""This folder reads A and b from a file. It imports neither ``solvers`` nor ``theory``.

`reading` is the place to start. It opens an `InputFile` (`input_file`), unpacks it (`archives`),
and hands it to `formats`, which picks the reader. Delimited text has a folder of its own, `table`.
Every reader returns `Contents`, which `contents` splits into A and b as the caller's `Selection`
(`selection`) asks. The readers share `text` for decoding and parsing numbers, `entries` for sparse
matrices, and `variables` for files of named arrays.

To add a format, see `formats/__init__.py`.
"""
