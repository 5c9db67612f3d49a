"""These small modules serve all other folders, and know nothing of the methods or of each other.

`arrays` names the array types, `atomic` writes a file whole or not at all, `threads` holds BLAS to
one thread, and `terminal` suits output and commands to the user's terminal.
"""
