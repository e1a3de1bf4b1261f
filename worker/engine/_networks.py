"""Which network a market is on. A market never falls back to straight lines unless it is told to."""

from collections.abc import Mapping

from ._format import Emptied, MissingNetwork, SentSettings
from ._refusals import Refused
from ._settings import EngineSettings

UNNAMED = ""


def name_in_force(sent: str | None, settings: EngineSettings) -> str | None:
    """None stands for straight lines."""
    return sent or (UNNAMED if UNNAMED in settings.networks else None)


def check_name(name: str, settings: EngineSettings) -> None:
    """Raises `Refused` if a `market` event names an unknown network."""
    if name not in settings.networks:
        known = ", ".join(repr(other) for other in sorted(settings.networks) if other != UNNAMED) or "none"
        raise Refused(
            "invalid",
            f"there is no network named {name[:40]!r} (the named ones: {known}); "
            "correct the name, or load it with --network NAME=FILE",
        )


def require_network(
    market: str, sent: SentSettings | None, on_network: bool, settings: EngineSettings
) -> None:
    """Raises `MissingNetwork` if a stored market is on a network that this engine lacks."""
    name = name_in_force(sent.network if sent else None, settings)
    if name is None and on_network and not settings.straight_lines:
        raise MissingNetwork(
            f"The market {market!r} was planned on the network without a name, and this worker has none. "
            "Give it --network FILE, or --network none to go back to straight lines."
        )
    if name is not None and name not in settings.networks:
        raise MissingNetwork(
            f"The market {market!r} is on the network {name!r}, which this worker has not loaded. "
            f"Give it --network {name}=FILE. A market event can then take the market off that network."
        )


def require_networks(emptied: Mapping[str, Emptied], settings: EngineSettings) -> None:
    """Markets that have emptied keep their settings, and may fill again."""
    for market, past in emptied.items():
        require_network(market, past.settings, False, settings)
