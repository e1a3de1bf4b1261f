"""`matchstream solve`."""

import sys
from typing import Annotated

import typer

from ._file_options import FileOptions
from ._options import EngineOptions
from ._replay import Questions, replay_files


def solve(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="A list of arcs, a cost matrix, a table of agents and one of tasks, or events.",
        ),
    ],
    options: EngineOptions,
    form: FileOptions,
    questions: Questions,
    csv: Annotated[bool, typer.Option("--csv", help="Print the plan as CSV.")] = False,
) -> None:
    """Print the best plan for the agents, tasks and costs in some files, without a broker.

    The plan serves as many tasks as it can, at the least cost. Give --penalty to let it leave a task out
    when that is cheaper. Refused rows go to standard error with their line numbers, and the exit status is
    then 3.

    Agents with a capacity get routes, which are built round by round. They are good, but not optimal tours.

    Examples:
      matchstream solve costs.csv
      matchstream solve scores.csv --maximize --penalty 0 --csv
      matchstream solve couriers.csv orders.csv --reach 3000 --speed 5
      matchstream solve vans.csv deliveries.csv --now 08:00 --csv
      matchstream solve trips.csv --columns agent=Fahrer,task=Auftrag,cost=km
    """
    reader = form.reader(len(files))
    with replay_files(
        files, options, reader, questions, options.cycle_ms, prints_diffs=False, builds_routes=True
    ) as engine:
        from matchstream.worker.files import write_plan

        from ._solve_plan import members_by_market, plan_table

        if questions.subject:
            return
        if csv:
            write_plan(sys.stdout, members_by_market(engine), reader.zone_in_use)
        else:
            print("\n".join(plan_table(engine, "score" if options.maximize else "cost", reader.zone_in_use)))
