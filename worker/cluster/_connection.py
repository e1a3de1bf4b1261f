"""The settings that every Kafka client of this project is built from."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Connection:
    bootstrap_servers: str = "localhost:9092"

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for aiokafka's consumer, producer and admin client."""
        return {"bootstrap_servers": self.bootstrap_servers}
