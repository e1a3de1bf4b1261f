"""A *source* works out the costs of pairs of located vertices, and finds the cheap ones without trying all.

A graph has one source at a time. Each has a folder here, and `dispatch.py` says what it must offer. Nothing
else asks which one a graph has. Those that measure a trip leave all the rest to `rules.py`.
"""
