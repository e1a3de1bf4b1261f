"""The steps of a cycle that concern every layer: changes to vertices, publishing, and undoing a trial."""
