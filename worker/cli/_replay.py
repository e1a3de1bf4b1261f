"""`matchstream replay`, and the run through files that it shares with `solve`."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from matchstream.worker.errors import EXIT_REFUSED, UserError

from ._file_options import EventsFile, FileOptions
from ._options import EngineOptions

if TYPE_CHECKING:
    from matchstream.worker.engine import Engine
    from matchstream.worker.files import Reader


def _question(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="About the final plan")


@dataclass(frozen=True)
class Questions:
    margins: Annotated[Path | None, _question("Write each pair's stability interval as CSV.", "FILE")] = None
    explain_agent: Annotated[str | None, _question("Print only why this agent has its tasks.", "ID")] = None
    explain_task: Annotated[str | None, _question("Print only why this task has its agent.", "ID")] = None
    market: Annotated[str | None, _question("The market of that id, if several have it.", "NAME")] = None

    def __post_init__(self) -> None:
        if self.explain_agent is not None and self.explain_task is not None:
            raise typer.BadParameter("give either --explain-agent or --explain-task")

    @property
    def subject(self) -> tuple[Literal["agent", "task"], str] | None:
        if self.explain_agent is not None:
            return "agent", self.explain_agent
        return None if self.explain_task is None else ("task", self.explain_task)


def replay(
    file: EventsFile,
    options: EngineOptions,
    form: FileOptions,
    questions: Questions,
    on_flush: Annotated[
        bool, typer.Option("--on-flush", help="End a cycle only at a flush event and at the end of the file.")
    ] = False,
) -> None:
    """Run a file of events through the engine, without a broker, and print the diffs as JSON Lines.

    Cycles are --cycle-ms of the events' own time. A CSV file is a list of arcs, a cost matrix, or a table of
    agents or tasks. Refused events go to standard error with their line numbers, and the exit status is
    then 3.

    Examples:
      matchstream replay events.jsonl
      matchstream replay scores.csv --maximize --margins plan.csv
      matchstream replay yesterday.jsonl --explain-task order-17
      cat events.jsonl.gz | matchstream replay - --on-flush
    """
    cycle_ms, reader = None if on_flush else options.cycle_ms, form.reader()
    with replay_files([file], options, reader, questions, cycle_ms, prints_diffs=not questions.subject):
        pass


@contextmanager
def replay_files(
    paths: list[str],
    options: EngineOptions,
    reader: "Reader",
    questions: Questions,
    cycle_ms: float | None,
    prints_diffs: bool,
    builds_routes: bool = False,
) -> Iterator["Engine[int]"]:
    """Yields the engine as the files leave it. Afterwards, any refusal ends the command with its status."""
    from matchstream.worker.files import Report

    replayer = None
    reports = [Report(path, names_file=len(paths) > 1) for path in paths]
    for path, report in zip(paths, reports, strict=True):
        with closing(reader.read(path, report.warn, report.note)) as items:
            # Whatever is wrong with the input or the output should be heard of before the kernels load.
            first = list(islice(items, 1))
            if replayer is None:
                if questions.margins:
                    _check_writable(questions.margins, paths)

                from ._replayer import Replayer

                replayer = Replayer(options.settings(), cycle_ms, prints_diffs)
            replayer.play(chain(first, items), report)
    assert replayer is not None
    for warning in replayer.engine.waiting_arcs():
        reports[-1].warn(warning)

    from ._solve_rounds import rounds

    markets = replayer.markets_with_routes if builds_routes else set()
    _answer(questions, replayer.engine, rounds(replayer.engine, markets, options.maximize))
    yield replayer.engine
    if refused := sum(report.refused for report in reports):
        sys.stdout.flush()
        print(f"{refused} event{' was' if refused == 1 else 's were'} refused", file=sys.stderr)
        raise typer.Exit(EXIT_REFUSED)


def _answer(questions: Questions, engine: "Engine[int]", rounds: Iterable[tuple[str, set[str]]]) -> None:
    from matchstream.worker.files import write_margins

    from ._replay_answers import Answers

    answers = Answers(engine, bool(questions.margins), questions.explain_task)
    for market, tasks in rounds:
        answers.keep(market, tasks)
    if questions.margins:
        write_margins(questions.margins, answers.margins())
    if questions.subject:
        print(answers.explanation(questions.market, *questions.subject))


def _check_writable(margins: Path, sources: list[str]) -> None:
    if margins.exists() and any(Path(source).exists() and margins.samefile(source) for source in sources):
        raise UserError(f"--margins {margins} would overwrite the input; name another file")
    try:
        margins.open("a").close()
    except OSError as error:
        raise UserError(f"cannot write --margins {margins}: {error.strerror}") from None
