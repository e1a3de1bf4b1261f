"""The seconds between any two stops, in straight lines or on roads. `stops.py` is its interface.

A *stop* is a located vertex of either side. Travel knows nothing of costs or potentials.
"""
