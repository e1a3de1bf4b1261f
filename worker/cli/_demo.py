"""`matchstream demo`."""

import math
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from matchstream.worker.errors import UserError

from ._cluster_options import ClusterOptions
from ._networks import load_networks, network_paths

if TYPE_CHECKING:
    from matchstream.worker.demo import NetworkFile

_DEFAULT_CABS = 400
_DEFAULT_SECONDS = 30


def demo(
    cluster: ClusterOptions,
    trips: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Real trips, as CSV with the columns pickup_time, dropoff_time, pickup_lat, pickup_lon, "
            "dropoff_lat and dropoff_lon.",
        ),
    ] = None,
    network: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]FILE",
            help="Streets to drive on, as CSV or GraphML, or none for straight lines. Of several, the first "
            "counts. Default: an invented town, but straight lines with --trips or --fleet-only.",
        ),
    ] = None,
    cabs: Annotated[
        int | None,
        typer.Option(min=1, max=20_000, help=f"Default: {_DEFAULT_CABS}, or as many as the trips need."),
    ] = None,
    speed: Annotated[float, typer.Option(min=1, max=3600, help="Simulated seconds per second.")] = 120,
    seconds: Annotated[
        float | None,
        typer.Option(
            min=0, help=f"How long to run; 0 is no limit. Default: {_DEFAULT_SECONDS}, or all trips."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Picks the town and the drivers' whims.")] = 1,
    broker: Annotated[
        Literal["auto", "docker", "jvm", "none"],
        typer.Option(help="Where Kafka runs. With none, the worker runs in this process."),
    ] = "auto",
    market: Annotated[
        str, typer.Option(metavar="NAME", help="The market that the fleet writes to.")
    ] = "demo",
    fleet_only: Annotated[
        bool,
        typer.Option(
            "--fleet-only",
            help="Start nothing but the fleet, on an existing cluster whose workers have the "
            "same --network. "
            "Only then do the Kafka and security options count.",
        ),
    ] = False,
) -> None:
    """Watch a worker dispatch a simulated cab fleet on a throwaway Kafka, then check its final plan.

    Examples:
      matchstream demo
      matchstream demo --trips trips.csv --network streets.csv --speed 240
      matchstream demo --fleet-only --bootstrap-servers localhost:9092 --seconds 0
    """
    from matchstream.worker.demo import (
        Script,
        invented_demand,
        invented_town,
        recorded_demand,
        run_demo,
        run_fleet,
    )

    if seconds is None:
        seconds = 0 if trips else _DEFAULT_SECONDS
    if math.isnan(speed) or math.isnan(seconds):
        raise UserError("--speed and --seconds must be numbers.")
    if not market:
        raise UserError("--market must not be empty.")
    if cluster != ClusterOptions() and not fleet_only:
        print("The Kafka and security options are ignored without --fleet-only.", file=sys.stderr)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        if network or trips or fleet_only:
            file = _first_network(network)
        else:
            file = stack.enter_context(invented_town(cabs or _DEFAULT_CABS, seed))
        if trips:
            demand = recorded_demand(trips, cabs, seed, file)
        else:
            demand = invented_demand(cabs or _DEFAULT_CABS, seed, file)
        script = Script(demand, market, speed, seconds or math.inf, seed)
        if fleet_only:
            run_fleet(script, cluster.connection(), cluster.topics())
        elif not run_demo(script, broker):
            raise typer.Exit(1)


def _first_network(options: list[str] | None) -> "NetworkFile | None":
    from matchstream.worker.demo import NetworkFile

    for name, network in load_networks(options).items():
        path = Path(network_paths(options)[name])
        credit = f" ({network.credit})" if network.credit else ""
        return NetworkFile(network, path, f"the streets of {path.name}{credit}", name)
    return None
