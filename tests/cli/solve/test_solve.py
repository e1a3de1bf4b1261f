import json

import pytest

MATRIX = ",north,south\nann,1,4\nbob,2,9\n"
SCORES = "a,x,30\na,y,2\nb,x,3\n"


def test_a_matrix_gives_a_table_and_says_which_side_is_which(solve):
    outcome = solve(costs=MATRIX + "cy,7,8\n")
    assert outcome.out.splitlines() == [
        "task   agent  cost",
        "north  bob       2",
        "south  ann       4",
        "",
        "2 of 2 tasks are served, at a total cost of 6.",
        "Agents without a task: cy.",
    ]
    assert "rows ('ann', 'bob', 'cy') are the agents" in outcome.err


def test_rows_and_labels_override_what_is_found(solve):
    outcome = solve("--rows", "tasks", "--labels", "rows", "--csv", costs="7,1,4\n8,2,9\n")
    assert outcome.out.splitlines()[1:] == ["default,7,2,tentative,4", "default,8,1,tentative,2"]


@pytest.mark.parametrize(
    ("content", "options", "total"),
    [
        (SCORES, [], 5),
        (SCORES, ["--penalty", "0"], 30),
        (SCORES, ["--penalty", "26"], 5),
        ("agent,task,cost,penalty\na,x,30,\na,y,2,0\nb,x,3,\n", [], 30),
        (",s,t\na,30,2\nb,3,\n", ["--penalty", "0"], 30),
    ],
)
def test_a_penalty_lets_the_best_score_leave_a_task_out(solve, content, options, total):
    assert f"at a total score of {total}." in solve("--maximize", *options, scores=content).out


def test_csv_lists_unserved_tasks_and_keeps_ids_from_a_spreadsheet(solve):
    outcome = solve("--csv", arcs="agent,task,cost\n007,12,1.5\n007,=1+1,2\n")
    assert outcome.out.splitlines() == [
        "market,task,agent,state,cost",
        'default,12,"=""007""",tentative,1.5',
        'default,"=""=1+1""",,unassigned,',
    ]


def test_the_plan_is_printed_despite_a_refused_row(solve):
    outcome = solve(costs=MATRIX + "cy,n/a,1e18\n")
    assert (outcome.status, outcome.err.count("costs, line 4: ")) == (3, 2)
    assert "total cost of 6." in outcome.out


def test_events_give_a_table_for_each_market(solve):
    events = [
        {"type": kind, "market": market} | fields
        for market in ("b", "a")
        for kind, fields in (
            ("agent", {"id": "\x1b[2J"}),
            ("task", {"id": "t"}),
            ("commit", {"agent": "\x1b[2J", "task": "t"}),
        )
    ]
    lines = solve(events="\n".join(map(json.dumps, events))).out.splitlines()
    assert [line for line in lines if line.startswith("Market")] == ["Market a", "Market b"]
    assert lines[2].split() == ["t", "\\x1b[2J", "committed"]


@pytest.mark.parametrize("order", [("tasks", "arcs"), ("arcs", "tasks")])
def test_a_table_gives_its_attributes_to_the_ends_of_another_file(solve, order):
    files = {"tasks": "task,penalty\ny,0\n", "arcs": SCORES}
    assert "total score of 30." in solve("--maximize", **{name: files[name] for name in order}).out


def test_a_misspelling_across_files_names_its_file(solve):
    outcome = solve(costs=MATRIX, tasks="task,penalty\nSouth,3\n")
    assert "error: tasks: the task 'South' on line 2 is spelt nearly like 'south'" in outcome.err
