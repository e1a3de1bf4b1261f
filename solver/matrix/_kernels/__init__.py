"""Shortest augmenting paths on a matrix with no more rows than columns. Read `work.py` first."""
