import contextlib
import gzip
import lzma
import random

import msgpack
import pytest

from matchstream.schemas import Agent
from matchstream.worker.errors import UserError
from matchstream.worker.files import read_events

SAMPLES = {
    "lines": b'{"type": "agent", "id": "a"}\n{"type": "task", "id": "t"}\n',
    "array": b'[\n {"type": "agent", "id": "a"},\n {"type": "task", "id": "t"}\n]',
    "msgpack": msgpack.packb([{"type": "agent", "id": "a"}, {"type": "task", "id": "t"}]),
    "csv": b'agent;task;cost\na;t;1,5\n"b";t;2\n',
    "utf-16": "agent\ttask\tcost\na\tt\t1\n".encode("utf-16"),
}


@pytest.mark.parametrize("form", SAMPLES)
def test_content_decides_the_form_whether_gzipped_or_misnamed(read, form):
    plain = read(SAMPLES[form])
    assert plain.events[0] == Agent("a")
    assert read(gzip.compress(SAMPLES[form])) == read(SAMPLES[form], name="wrong.json") == plain


@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf", b"\n \n", b"[]", b"\x90", b"agent,task,cost\n"])
def test_a_file_without_events_gives_a_warning(read, content):
    reading = read(content)
    assert (reading.events, reading.refused) == ([], {})
    assert reading.warnings[0].endswith("holds no events")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(SAMPLES["lines"])[:-12], "incomplete gzip"),
        (b"\x1f\x8b" + bytes(30), "damaged"),
        (lzma.compress(b"x"), "xz; unpack it"),
        (b"PK\x03\x04" + bytes(30), "workbook.*as CSV"),
    ],
)
def test_an_unreadable_container_is_named(read, content, words):
    with pytest.raises(UserError, match=words):
        read(content)


@pytest.mark.parametrize(("name", "words"), [("missing.csv", "No such file"), ("", "Is a directory")])
def test_a_path_that_is_no_file_is_an_error(tmp_path, name, words):
    with pytest.raises(UserError, match=f"cannot read .*{name}: {words}"):
        list(read_events(tmp_path / name))


@pytest.mark.parametrize("form", SAMPLES)
def test_damaged_files_give_events_refusals_or_one_clear_error(read, form):
    rng = random.Random(form)
    outcomes = set()
    for _ in range(400):
        content = bytearray(SAMPLES[form])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content))
            patch = rng.choice([rng.randbytes(2), bytes([rng.choice(b'"[]{},;\\\n\0/#')]), b""])
            content[at : at + rng.randint(0, 2)] = patch
        with contextlib.suppress(UserError):
            reading = read(bytes(content))
            assert all(reason.encode() for reason in reading.refused.values())
            outcomes.add(bool(reading.refused))
    assert outcomes == {False, True}
