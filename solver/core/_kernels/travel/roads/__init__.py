"""Travel on a network, which `matchstream.solver.network` has prepared."""
