"""Rehearsals: a market that may have killed a worker runs its input in a process of its own first."""
