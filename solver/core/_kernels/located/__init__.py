"""Estimated arcs, of which only those are stored that the potentials ask for."""
