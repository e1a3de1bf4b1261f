"""Reading from Kafka: single requests, record batches, and a partition's input topics."""
