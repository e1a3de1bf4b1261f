"""Arcs that follow from a *source* of costs, of which only those are stored that the potentials ask for.

There are two sources: locations, and a matrix, in which a vertex's location is its row or its column. Either
way such an arc has the kind ESTIMATE. `sources.py` is all that the rest of pricing knows of them.
"""
