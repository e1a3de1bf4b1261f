import json
import subprocess
from importlib.resources import files

import pytest
from hypothesis import given
from jsonschema import Draft7Validator

from matchstream.schemas import Refusal, encode_dead_letter, encode_diff, encode_events
from matchstream.schemas._documents import documents

from .samples import NOW, NOW_ISO, chain_diff, dead_letter, decode, events, mutated_events, seeded

FOLDER = files("matchstream.schemas") / "json"


def validator(name):
    schema = json.loads((FOLDER / f"{name}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


EVENTS = validator("events")


def test_the_published_files_are_current():
    published = {file.name: file.read_text() for file in FOLDER.iterdir()}
    assert published == documents(), "run: python -m matchstream.schemas._documents schemas/json"


@seeded
@given(events)
def test_every_encoded_event_is_valid(event):
    EVENTS.validate(json.loads(encode_events(event, "json")))


@seeded
@given(mutated_events())
def test_what_the_schema_allows_the_decoder_accepts(raw):
    record = json.dumps(raw).replace(": NaN", ': "x"').encode()  # NaN is not JSON
    (item,) = decode(record)
    if isinstance(item, Refusal) and "decideBy" not in raw and "ID" not in raw:
        assert not EVENTS.is_valid(json.loads(record))


@pytest.mark.parametrize(
    ("ts", "accepted"),
    [
        *((ts, True) for ts in (None, 0, NOW, str(NOW), NOW_ISO, "2025-12-20 14:00:00.25+0530")),
        *((ts, False) for ts in (-1, 10**9, 10**11, str(10**11), str(NOW // 1000), NOW * 1000, NOW_ISO[:-1])),
    ],
)
def test_the_schema_and_the_decoder_agree_on_times(ts, accepted):
    raw = [{"type": "flush", "ts": ts, "unknown": 1}]
    assert EVENTS.is_valid(raw) == accepted
    assert isinstance(decode(json.dumps(raw).encode())[0], Refusal) != accepted


@pytest.mark.parametrize(
    ("lat", "lon", "accepted"),
    [(0, 0, False), ("-0.0", "0", False), (0, "0.01", True), ("10", 0, True), (None, None, True)],
)
def test_the_schema_and_the_decoder_agree_on_zero_degrees(lat, lon, accepted):
    raw = {"type": "location", "agent": "a", "lat": lat, "lon": lon}
    assert EVENTS.is_valid(raw) == accepted
    assert isinstance(decode(json.dumps(raw).encode())[0], Refusal) != accepted


@pytest.mark.parametrize(
    ("name", "records"),
    [
        ("diff", encode_diff(chain_diff(20, 2), "json", 700)),
        ("dead-letter", [encode_dead_letter(dead_letter(value=bytes(999)), "json", 300)]),
    ],
)
def test_real_outputs_are_valid_and_need_every_field_that_was_always_there(name, records):
    schema = validator(name)
    for output in map(json.loads, records):
        schema.validate(output)
    for missing in output:
        is_valid = schema.is_valid({key: value for key, value in output.items() if key != missing})
        assert is_valid == (missing in ("routes", "more"))  # Earlier releases wrote neither.


LIST_FAULTS = """
const { Parser } = require("@asyncapi/parser");
(async () => {
  const texts = JSON.parse(require("fs").readFileSync(0, "utf8"));
  const found = await Promise.all(texts.map((text) => new Parser().validate(text)));
  console.log(JSON.stringify(found.map((all) => all.filter((d) => d.severity < 2).map((d) => d.message))));
})();
"""


@pytest.mark.system
def test_asyncapi_s_own_parser_accepts_the_document(tmp_path):
    install = ["npm", "install", "--prefix", tmp_path, "--ignore-scripts", "--no-audit", "--prefer-offline"]
    subprocess.run([*install, "@asyncapi/parser@3"], check=True)
    document = (FOLDER / "asyncapi.json").read_text()
    texts = json.dumps([document, document.replace('"receive"', '"listen"')])
    node = subprocess.run(
        ["node", "-e", LIST_FAULTS], input=texts, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=True
    )
    faults, faults_of_broken_copy = json.loads(node.stdout)
    assert faults == []
    assert faults_of_broken_copy
