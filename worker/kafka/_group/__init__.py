"""The consumer group: joining it, and running the partitions that it assigns."""
