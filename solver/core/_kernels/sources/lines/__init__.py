"""The source whose trips are straight lines. Its index is a tree of boxes for each side."""
