"""The stored graph, its certificate and its repair. It knows nothing of where a cost comes from."""
