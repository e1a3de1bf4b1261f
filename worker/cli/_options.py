"""Options that several commands share."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ._networks import STRAIGHT_LINES, load_networks, print_note

if TYPE_CHECKING:
    from matchstream.worker.engine import EngineSettings

_UNITS_MS = {"ms": 1, "s": 1000, "m": 60_000, "min": 60_000, "h": 3_600_000, "d": 86_400_000}
_DURATION_TERM = r"(\d+(?:\.\d+)?)\s*(ms|min|s|m|h|d)\s*"
_LONGEST_MS = 36_500 * _UNITS_MS["d"]


def parse_duration(text: str) -> float:
    """Milliseconds from `90s` or `1h30m`. A bare number is refused, since either unit would be a guess."""
    text = text.strip().lower()
    if not re.fullmatch(f"(?:{_DURATION_TERM})+", text):
        raise typer.BadParameter(f"{text!r} is not a duration with a unit, such as 500ms, 90s, 15m, 1h or 2d")
    total = sum(float(count) * _UNITS_MS[unit] for count, unit in re.findall(_DURATION_TERM, text))
    if not 0 < total <= _LONGEST_MS:
        raise typer.BadParameter(f"{text!r} must be longer than zero, and at most 36500d")
    return total


def _not_negative(number: float) -> float:
    if not 0 <= number < math.inf:
        raise typer.BadParameter(f"{number:g} must be a finite number, zero or more")
    return number


def _not_negative_or_unlimited(number: float) -> float:
    return number if number == math.inf else _not_negative(number)


def _positive(number: float | None) -> float | None:
    if number is not None and not 0 < number < math.inf:
        raise typer.BadParameter(f"{number:g} must be a finite number above zero")
    return number


class Intervals(StrEnum):
    OFF = "off"
    BACKGROUND = "background"


def _engine(help: str, *flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Engine", **settings)


def _limit(help: str) -> Any:
    return typer.Option(help=help, min=1, metavar="N", rich_help_panel="Limits")


NetworkOption = Annotated[
    list[str] | None,
    _engine(
        "Streets or lanes to travel on, as CSV or GraphML. May be repeated. The one without a name serves "
        "every market that names none.",
        metavar="[NAME=]FILE",
    ),
]
TimeStepOption = Annotated[
    int, _engine("The steps in which a market's time moves.", metavar="SECONDS", min=1, max=2**31 - 1)
]


@dataclass(frozen=True)
class EngineOptions:
    # The defaults repeat EngineSettings', whose import would slow `--help`. A test compares them.
    cycle_ms: Annotated[
        float, _engine("The longest that a cycle gathers events.", metavar="MS", callback=_not_negative)
    ] = 20
    maximize: Annotated[bool, _engine("Treat costs as scores, and seek the greatest sum.", "--maximize")] = (
        False
    )
    resolution: Annotated[
        float, _engine("Costs are rounded to multiples of this.", metavar="COST", callback=_positive)
    ] = 1e-6
    switch_cost: Annotated[
        float, _engine("What breaking a published pair costs.", metavar="COST", callback=_not_negative)
    ] = 0
    reach: Annotated[
        float,
        _engine(
            "The longest distance between a located agent and its task: metres, or the unit of x and y.",
            metavar="DISTANCE",
            callback=_not_negative_or_unlimited,
            show_default="unlimited",
        ),
    ] = math.inf
    speed: Annotated[
        float | None,
        _engine(
            "An estimated cost is the distance divided by this.",
            metavar="N",
            callback=_positive,
            show_default="a network's median, or 8 with degrees and fields of time, or 1",
        ),
    ] = None
    time_step: TimeStepOption = 5
    network: NetworkOption = None
    horizon: Annotated[
        str,
        _engine(
            "How long removals, expired ids and arcs without ends are remembered, as in 90s or 1h.",
            metavar="DURATION",
            callback=lambda text: parse_duration(text) and text,
        ),
    ] = "1h"
    intervals: Annotated[
        Intervals, _engine("Whether idle time computes stability intervals, to skip more repairs.")
    ] = Intervals.OFF
    max_id_length: Annotated[int, _limit("The longest id or market name, in characters.")] = 512
    max_arcs: Annotated[int, _limit("The most arcs in one market.")] = 100_000_000
    max_ids: Annotated[int, _limit("The most agents and tasks in one market.")] = 20_000_000
    max_markets: Annotated[int, _limit("The most markets.")] = 100_000

    def settings(self, note: Callable[[str], None] = print_note) -> "EngineSettings":
        """This reads the networks, which can take minutes."""
        from matchstream.worker.engine import EngineSettings

        return EngineSettings(
            maximize=self.maximize,
            resolution=self.resolution,
            switch_cost=self.switch_cost,
            reach=self.reach,
            speed=self.speed,
            time_step=self.time_step,
            networks=load_networks(self.network, note),
            straight_lines=STRAIGHT_LINES in (self.network or ()),
            horizon_ms=parse_duration(self.horizon),
            background_intervals=self.intervals == Intervals.BACKGROUND,
            max_id_length=self.max_id_length,
            max_arcs=self.max_arcs,
            max_ids=self.max_ids,
            max_markets=self.max_markets,
        )
