"""The source whose trips follow a network, which `matchstream.solver.network` has prepared."""
