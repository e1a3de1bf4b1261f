"""The records that kernels work on. One `Graph` holds those of every layer, so they lie below them all."""
