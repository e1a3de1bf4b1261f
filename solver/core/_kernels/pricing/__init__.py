"""Column generation: of the arcs that a source of costs has, stores those that the potentials ask for.

Such an arc has the kind ESTIMATE. Pricing finds candidates through `index.py`, and it asks the costs what a
pair costs and how little it could.
"""
