"""The root command: registers the others, and turns their failures into one line and an exit status."""

import functools
import inspect
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup, TyperOption

from matchstream.worker.errors import EXIT_FAILED, EXIT_PIPE_CLOSED, UserError
from matchstream.worker.terminal import printable_lines

from ._broker import broker
from ._demo import demo
from ._export import export
from ._groups import expand_groups
from ._replay import replay
from ._run import run
from ._send import send
from ._set_aside import drop, resume
from ._solve import solve
from ._tail import tail
from ._topics import topics

_COMMANDS: tuple[Callable[..., None], ...] = (
    run,
    replay,
    solve,
    send,
    tail,
    export,
    topics,
    resume,
    drop,
    broker,
    demo,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from matchstream.worker.cluster import STORED_FORMATS

        print(f"matchstream {version('matchstream')}")
        print(f"reads stored formats {', '.join(map(str, STORED_FORMATS))}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Keep an assignment of agents to tasks exactly optimal while the world changes.

    Every option is also an environment variable: --cycle-ms is MATCHSTREAM_CYCLE_MS.

    Exit status: 0 done, 1 failed, 2 wrong usage, 3 some events were refused.

    Examples:
      matchstream demo
      matchstream replay events.jsonl
      matchstream run --bootstrap-servers localhost:9092
    """


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**values: Any) -> None:
        try:
            try:
                command(**values)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:  # as after `| head`
            _discard_output()
            raise typer.Exit(EXIT_PIPE_CLOSED) from None
        except (UserError, OSError, MemoryError) as error:
            _discard_output()
            message = "out of memory" if isinstance(error, MemoryError) else str(error)
            print(f"error: {printable_lines(message) or type(error).__name__}", file=sys.stderr)
            raise typer.Exit(EXIT_FAILED) from None

    return guarded


def _discard_output() -> None:
    """Python flushes once more as it exits, and would complain of what could not be written."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _help(command: Callable[..., None]) -> str:
    """The docstring with its prose unwrapped, for the terminal to wrap. Examples keep their lines."""
    paragraphs = inspect.cleandoc(command.__doc__ or "").split("\n\n")
    return "\n\n".join(text if "\n " in text else text.replace("\n", " ") for text in paragraphs)


def build_command() -> TyperGroup:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback(help=_help(_root))(_root)
    for command in _COMMANDS:
        app.command(help=_help(command))(_without_tracebacks(expand_groups(command)))
    group = typer.main.get_command(app)
    assert isinstance(group, TyperGroup)
    for subcommand in group.commands.values():
        for option in subcommand.params:
            if isinstance(option, TyperOption):
                flag = max(option.opts, key=len).lstrip("-")
                option.envvar = option.envvar or f"MATCHSTREAM_{flag.upper().replace('-', '_')}"
                option.show_envvar = False
                if option.is_flag:
                    option.metavar = " "  # Typer's "<bool>" suggests that it takes a value
    return group


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # JSON is UTF-8 whatever the locale
    build_command().main(prog_name="matchstream")
