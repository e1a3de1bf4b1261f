import pytest

from matchstream.worker.cli._options import EngineOptions
from matchstream.worker.engine import EngineSettings


def test_the_defaults_are_the_engine_s():
    assert EngineOptions().settings() == EngineSettings()


def test_reach_and_speed_come_to_the_engine():
    assert EngineOptions(reach=0, speed=8).settings() == EngineSettings(reach=0, speed=8)


@pytest.mark.parametrize(
    ("text", "milliseconds"),
    [("250ms", 250), ("90s", 90_000), ("1.5 min", 90_000), ("1H30m", 5_400_000), ("2d", 172_800_000)],
)
def test_the_horizon_is_a_duration(text, milliseconds):
    assert EngineOptions(horizon=text).settings().horizon_ms == milliseconds


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *(("--horizon", value) for value in ("0s", "-1h", "soon", "1h and more", "99999999d")),
        *(("--resolution", value) for value in ("0", "nan", "inf")),
        ("--switch-cost", "-1"),
        *(("--reach", value) for value in ("-1", "nan", "3km")),
        *(("--speed", value) for value in ("0", "inf")),
        ("--cycle-ms", "nan"),
        ("--intervals", "always"),
        ("--max-arcs", "0"),
    ],
)
def test_a_bad_value_is_wrong_usage_and_names_its_option(invoke, option, value):
    outcome = invoke("replay", "-", f"{option}={value}")
    assert outcome.status == 2
    assert option in outcome.err
