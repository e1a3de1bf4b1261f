"""A *source* works out the costs of pairs of located vertices, and finds the cheap ones without trying all.

A graph has one source at a time. These classes allocate its arrays, and state its properties. Among the
kernels, only `travel/stops.py`, `costs/pairs.py` and `pricing/index.py` ask which source a graph has.
"""
