"""Column generation: of the arcs that a source of costs has, stores those that the potentials ask for.

Such an arc has the kind ESTIMATE. Pricing knows a source only through `sources/dispatch.py`.
"""
