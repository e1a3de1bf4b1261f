import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.core import TyperOption

from matchstream.worker.cli._app import build_command

COMMANDS = build_command().commands


def test_version(invoke):
    outcome = invoke("--version")
    assert (outcome.status, outcome.out) == (
        0,
        f"matchstream {version('matchstream')}\nreads stored formats 1, 2, 3, 4\n",
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_whose_options_exist(invoke, name):
    outcome = invoke(name, "--help")
    assert outcome.status == 0
    examples = re.findall(
        rf"matchstream {name}\b([^|\n]*)", outcome.out.partition("Example")[2].partition("╭")[0]
    )
    flags = {flag for option in COMMANDS[name].params for flag in (*option.opts, *option.secondary_opts)}
    assert examples
    assert {word for example in examples for word in shlex.split(example) if word.startswith("--")} <= flags


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_an_environment_variable(name):
    for option in COMMANDS[name].params:
        if isinstance(option, TyperOption):
            assert "--" + option.envvar.removeprefix("MATCHSTREAM_").lower().replace("_", "-") in option.opts


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "matchstream.worker.cli", "run", "--help"]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "typer" in imported
    assert not {"numba", "numpy", "aiokafka", "aiohttp"} & imported


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["repaly"], "Did you mean 'replay'"), (["replay"], "FILE"), (["replay", "-x"], "-x")],
)
def test_wrong_usage_exits_with_2(invoke, arguments, words):
    outcome = invoke(*arguments)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_user_error_is_one_line_and_exits_with_1(invoke):
    outcome = invoke("replay", "missing.jsonl")
    assert (outcome.status, outcome.out) == (1, "")
    assert outcome.err == "error: cannot read missing.jsonl: No such file or directory\n"
