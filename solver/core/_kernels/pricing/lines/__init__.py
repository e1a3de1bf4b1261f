"""The index of guards for straight lines, which is a tree of boxes for each side."""
