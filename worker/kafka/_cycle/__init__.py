"""A partition's cycle: poll, take records in, solve, and commit one transaction."""
