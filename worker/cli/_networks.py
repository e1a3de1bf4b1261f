"""Reads the files that `--network` names."""

import re
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

from matchstream.worker.errors import UserError

if TYPE_CHECKING:
    from matchstream.solver import Network

STRAIGHT_LINES = "none"
"""This word can stand in place of the unnamed network's file."""

_NAMED = re.compile(r"([^=/]{1,512})=(.*)", re.DOTALL)
_SECONDS_BEFORE_PROGRESS = 2
_SECONDS_BETWEEN_PROGRESS = 10


def print_note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def load_networks(
    options: list[str] | None, note: Callable[[str], None] = print_note
) -> dict[str, "Network"]:
    """`note` hears of progress, and of each network's notes."""
    return {name: _read(path, note) for name, path in network_paths(options).items()}


def network_paths(options: list[str] | None) -> dict[str, str]:
    """By name, which is empty for the unnamed one."""
    paths: dict[str, str] = {}
    for option in options or ():
        name, path = named.groups() if (named := _NAMED.fullmatch(option)) else ("", option)
        if not path:
            raise typer.BadParameter(f"{option!r} names no file", param_hint="--network")
        if name in paths:
            which = f"named {name!r}" if name else "without a name"
            raise typer.BadParameter(
                f"there are two networks {which}; give each its own, as NAME=FILE", param_hint="--network"
            )
        paths[name] = path
    return {name: path for name, path in paths.items() if (name, path) != ("", STRAIGHT_LINES)}


def _read(path: str, note: Callable[[str], None]) -> "Network":
    from matchstream.solver import Network

    quiet_until = time.monotonic() + _SECONDS_BEFORE_PROGRESS

    def show_progress(step: str, share: float) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            note(f"preparing the network {path}: {step}, {share:.0%}")
            quiet_until = time.monotonic() + _SECONDS_BETWEEN_PROGRESS

    try:
        network = Network.read(path, show_progress)
    except ValueError as error:
        raise UserError(str(error)) from None
    for text in network.notes:
        note(f"{path}: {text}")
    return network
