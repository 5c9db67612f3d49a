"""These helpers know no linear algebra: array types, atomic writes, threads and the terminal."""
