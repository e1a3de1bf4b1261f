"""What a worker is configured with."""

import zlib
from dataclasses import dataclass, field

from matchstream.schemas import Format
from matchstream.worker.engine import EngineSettings
from matchstream.worker.intake import MarketFrom


@dataclass(frozen=True)
class Layout:
    """What a worker finds out about its topics."""

    partitions: int
    dead_letter_partitions: int
    max_record_bytes: int
    """The size of key and value that every topic takes, with space left for headers."""
    state_topic_id: bytes | None = None
    warnings: tuple[str, ...] = ()
    """These name settings that are allowed, but under which Kafka can lose acknowledged records."""


@dataclass(frozen=True)
class WorkerSettings:
    """Each field is the option of `matchstream run` with the same name."""

    group: str = "matchstream"
    engine: EngineSettings = field(default_factory=EngineSettings)
    cycle_ms: float = 20
    batch_limit: int = 400_000
    output_format: Format = "msgpack"
    session_timeout_ms: int = 10_000
    transaction_timeout_ms: int = 60_000
    min_journal_bytes: int = 4 << 20
    skip_lost_input: bool = False
    discard_bad_state: bool = False
    market_from: MarketFrom = "field"
    slow_market_ms: int = 500
    market_timeout_ms: int = 600_000
    memory_budget_mib: int | None = None

    @property
    def patience_seconds(self) -> float:
        """How long a cycle waits for its markets."""
        return min(self.slow_market_ms or self.market_timeout_ms, self.market_timeout_ms) / 1000

    @property
    def heartbeat_ms(self) -> int:
        return min(self.session_timeout_ms // 10, 1000)

    def shaping_plans(self) -> dict[str, float]:
        """The settings on which workers must agree, or a market's plan would depend on which one has it."""
        settings = vars(self.engine) | {"market_from_field": self.market_from == "field"}
        settings["speed"] = self.engine.speed or 0  # unset, which NaN would not do, since it equals nothing
        del settings["background_intervals"], settings["networks"]
        # A worker that lacks a network has no value for it, so one more number stands for them all.
        settings["networks"] = zlib.crc32(" ".join(map(" ".join, sorted(self.checksums().items()))).encode())
        settings |= {name: int(checksum[:12], 16) for name, checksum in self.checksums().items()}
        return {name: float(value) for name, value in settings.items()}

    def checksums(self) -> dict[str, str]:
        """Return each network's checksum, by the name of its setting."""
        networks = self.engine.networks.items()
        return {f"network:{name}" if name else "network": network.checksum for name, network in networks}
