"""The index of guards for a network, which keeps the least guard below each hub."""
