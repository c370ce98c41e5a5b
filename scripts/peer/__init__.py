"""Waveguide problems in NGSolve: the independent check and the yardstick for speed. Needs `pip install ngsolve scipy`.

A file's expressions are evaluated as Python, so give it only your own files. It expects lengths near 1.
"""
