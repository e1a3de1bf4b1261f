"""The kernels behind `Solver`, which put integer ids in front of the core."""
