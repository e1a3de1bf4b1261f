"""The speed of a market whose `market` event gives none."""

from ._settings import EngineSettings

TOWN_SPEED = 8.0
"""It is in metres a second."""


def default_speeds(settings: EngineSettings, network: str | None, has_had_time: bool) -> tuple[float, float]:
    """Returns the speeds on the plane and on the globe. At 1 a cost is a distance, and not seconds.

    Each kind of coordinates has its own, so that no end's cost depends on where the others are, or were.
    """
    if settings.speed is not None:
        return settings.speed, settings.speed
    # A journal may pass through a network that this engine lacks, and nothing is estimated meanwhile.
    if network is not None and network in settings.networks:
        return (settings.networks[network].median_speed,) * 2
    return 1.0, TOWN_SPEED if has_had_time else 1.0
