"""`matchstream run`"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

from ._cluster_options import ClusterOptions, MarketFromOption
from ._options import EngineOptions


def _option(panel: str, help: str, *flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel=panel, **settings)


def _timeout(help: str) -> Any:
    return _option("Worker", help, min=1000, max=3_600_000, metavar="MS")


@dataclass(frozen=True)
class WorkerOptions:
    # The defaults repeat WorkerSettings', which cannot be imported without Numba. A test compares them.
    group: Annotated[
        str | None, _option("Worker", "The consumer group. The default is the prefix.", metavar="NAME")
    ] = None
    output_format: Annotated[
        Literal["msgpack", "json"], _option("Worker", "The encoding of diffs and dead letters.")
    ] = "msgpack"
    market_from: MarketFromOption = "field"
    batch_limit: Annotated[
        int, _option("Worker", "A cycle closes early at this many events and arcs.", min=1, metavar="N")
    ] = 400_000
    session_timeout_ms: Annotated[int, _timeout("How long a silent worker keeps its partitions.")] = 10_000
    transaction_timeout_ms: Annotated[
        int, _timeout("How long a commit may take, even with the largest snapshot.")
    ] = 60_000
    min_journal_bytes: Annotated[
        int, _option("Worker", "No snapshot is written until the journal is this large.", min=0, metavar="N")
    ] = 4 << 20
    slow_market_ms: Annotated[
        int,
        _option(
            "Worker",
            "How long other markets wait for a slow one. 0 is for as long as it takes.",
            min=0,
            metavar="MS",
        ),
    ] = 500
    market_timeout_ms: Annotated[
        int,
        _option(
            "Worker",
            "A market whose cycles take longer is set aside.",
            min=1000,
            max=86_400_000,
            metavar="MS",
        ),
    ] = 600_000
    memory_budget_mib: Annotated[
        int | None,
        _option(
            "Worker",
            "Markets grow no further. By default it follows the container's limit.",
            min=1,
            metavar="N",
        ),
    ] = None
    skip_lost_input: Annotated[
        bool,
        _option(
            "Recovery", "Where unread input was deleted, go on from the oldest record.", "--skip-lost-input"
        ),
    ] = False
    discard_bad_state: Annotated[
        bool,
        _option(
            "Recovery",
            "Where state is corrupt or missing, rebuild it from the input. `seq` starts again.",
            "--discard-bad-state",
        ),
    ] = False


def run(
    cluster: ClusterOptions,
    engine: EngineOptions,
    worker: WorkerOptions,
    http: Annotated[
        str | None,
        _option(
            "Monitoring",
            "Serve probes and metrics, and on loopback the live page and the API. A bare port is loopback.",
            metavar="HOST:PORT",
        ),
    ] = None,
    http_host: Annotated[
        list[str] | None,
        _option(
            "Monitoring",
            "Serve the live page and the API by this name, even off loopback. They have no login. "
            "May be repeated.",
            metavar="NAME",
        ),
    ] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], _option("Monitoring", "The least that is logged.")
    ] = "info",
    log_format: Annotated[
        Literal["auto", "json", "console"], _option("Monitoring", "auto is JSON unless on a terminal.")
    ] = "auto",
) -> None:
    """Run a worker: read events from Kafka and publish diffs, exactly once.

    Workers of one group share the partitions. A worker waits for the brokers and the topics, keeps its state
    in Kafka, and stops cleanly on SIGTERM.

    Examples:
      matchstream run --bootstrap-servers localhost:9092
      matchstream run --prefix cabs --cycle-ms 100 --http 8080
    """
    if http_host and http is None:
        raise typer.BadParameter("it needs --http, which says where to listen", param_hint="--http-host")

    import structlog

    from matchstream.worker.kafka import WorkerSettings
    from matchstream.worker.logs import configure_logs
    from matchstream.worker.process import run_process

    configure_logs(log_level, log_format)
    own: dict[str, Any] = vars(worker) | {"group": worker.group or cluster.prefix}
    log = structlog.get_logger(__name__)
    shaping = engine.settings(note=lambda note: log.info("loading networks", note=note))
    settings = WorkerSettings(engine=shaping, cycle_ms=engine.cycle_ms, **own)
    run_process(cluster.connection(), cluster.topics(), settings, http, http_host or ())
