"""Kernels that prepare a network, and answer questions about it outside any graph."""
