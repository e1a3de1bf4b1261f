"""Decides the form of a CSV file, and what each of its columns holds. The readers only follow the decision.

What the user says comes first, then the header's names, then the cells. Where the evidence is mixed, the
error lists the readings that fit, each with the option that picks it.
"""

from ._decision import decide, is_arc_header
from ._grid import is_prose
from ._layout import Hints, Layout, Sample, unclear

__all__ = ["Hints", "Layout", "Sample", "decide", "is_arc_header", "is_prose", "unclear"]
