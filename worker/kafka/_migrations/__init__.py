"""Mends what earlier versions left in Kafka. Their stored entries are upgraded by the engine's migrations."""
