"""Seeded benchmarks against other solvers and bare Kafka clients. Run `python -m benchmarks --help`."""
