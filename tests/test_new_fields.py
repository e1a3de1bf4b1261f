"""A declaration alone takes a field through every layer. The tests add some to a copy of the source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from matchstream.worker.engine import Engine, EngineSettings, NewerState

ROOT = Path(__file__).resolve().parents[1]
DECLARATIONS = {
    "class Task(": 'doors: Annotated[PositiveCount | None, About("How many doors.", also=("gates",))] = None',
    "class AgentRemoved(": 'floor: Annotated[Count | None, About("Which floor.", default=1)] = None',
    "class Forbid(": 'height: Annotated[Finite | None, About("How high.")] = None',
}
"""Each goes last in the class before the one that is named."""
PROGRAM = """
import json, msgspec, sys
from pathlib import Path
from matchstream.schemas import decode_record
from matchstream.schemas._json_schemas import json_schema
from matchstream.worker.engine import Engine, EngineSettings
from matchstream.worker.files import ATTRIBUTES, LOCATION_COLUMNS

def decode(*events):
    return decode_record(json.dumps(events).encode(), print)

def views(entries):
    engine = Engine(EngineSettings())
    for entry in entries:
        engine.load(entry)
    engine.finish_restore()
    agent, task = (msgspec.to_builtins(engine.member("m", side, "1")) for side in ("agent", "task"))
    return [agent["doors"], task["floor"], agent["location"]["height"], engine.settings("m").speed]

found = {}
for name, (doors, floor, height) in {"used": ("4", 0, 2.5), "unused": (None, 1, None)}.items():
    engine = Engine(EngineSettings(), journal=True)
    for event in decode(
        {"type": "agent", "id": 1, "Gates": doors},
        {"type": "task", "id": 1, "floor": floor, "duration": None if doors else 5},
        *30 * [{"type": "location", "agent": 1, "lat": 1, "lon": 1, "height": height}],
    ):
        engine.submit(event, "m", 0, 0, None)
    for form, entries in (("journal", engine.cycle(0).journal), ("snapshot", list(engine.snapshot()))):
        found[f"{name} {form}"] = views(entries)
        Path(f"{name} {form}").write_bytes(entries[-1])
found["refusal"] = decode({"type": "agent", "id": 1, "doors": 0})[0].reason
found["schema"] = json_schema("Events")["definitions"]["Task"]["properties"]["floor"]
found["columns"] = [ATTRIBUTES["doors"], ATTRIBUTES["floor"], LOCATION_COLUMNS[-1]]
json.dump(found, sys.stdout)
"""


@pytest.fixture(scope="module")
def later_release(tmp_path_factory):
    """Its folder, where it has stored its state, and what it found."""
    folder = tmp_path_factory.mktemp("later")
    package = folder / "matchstream"
    for part in ("schemas", "solver", "worker"):
        shutil.copytree(ROOT / part, package / part, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    source = (events := package / "schemas" / "_events.py").read_text()
    for following, declaration in DECLARATIONS.items():
        source = source.replace(f"\n\n{following}", f"    {declaration}\n\n\n{following}")
    events.write_text(source)
    environment = os.environ | {"MATCHSTREAM_KERNELS": "python"}
    ran = subprocess.run([sys.executable, "-c", PROGRAM], cwd=folder, env=environment, capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    return folder, json.loads(ran.stdout)


def test_the_checks_the_schema_and_the_columns_of_tables_follow(later_release):
    _, found = later_release
    assert "`doors` is 0, but must be a whole number from 1 to" in found["refusal"]
    assert found["schema"]["description"] == "Which floor. The default is 1."
    assert found["columns"] == ["agent", "task", "height"]


@pytest.mark.parametrize("form", ["journal", "snapshot"])
def test_they_are_stored_and_shown_and_are_no_fields_of_time(later_release, form):
    _, found = later_release
    assert (found[f"used {form}"], found[f"unused {form}"]) == ([4, 0, 2.5, 1], [None, 1, None, 8])


@pytest.mark.parametrize("form", ["journal", "snapshot"])
def test_this_release_reads_that_state_unless_they_are_in_use(later_release, form):
    folder, _ = later_release
    engine = Engine(EngineSettings())
    engine.load((folder / f"unused {form}").read_bytes())
    engine.finish_restore()
    assert engine.member("m", "task", "1").duration == 5
    with pytest.raises(NewerState, match="doors"):
        Engine(EngineSettings()).load((folder / f"used {form}").read_bytes())
