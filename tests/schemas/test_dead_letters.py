import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import decode_dead_letter, encode_dead_letter

from .samples import FORMATS, dead_letter, seeded

originals = st.none() | st.integers(0, 900).map(lambda size: (bytes(range(256)) * 4)[:size])


@seeded
@given(originals, originals, st.integers(200, 1500), st.sampled_from(FORMATS))
def test_a_letter_fits_and_says_whether_it_was_cut(key, value, max_bytes, format):
    letter = dead_letter(key=key, value=value)
    record = encode_dead_letter(letter, format, max_bytes)
    read = decode_dead_letter(record)
    assert len(record) <= max_bytes
    assert read.truncated == (len(encode_dead_letter(letter, format)) > max_bytes)
    assert read == dead_letter(
        key=key and key[: len(read.key)], value=value and value[: len(read.value)], truncated=read.truncated
    )


@pytest.mark.parametrize("format", FORMATS)
def test_a_huge_value_keeps_its_key_and_as_much_as_fits(format):
    record = encode_dead_letter(dead_letter(key=b"nyc", value=bytes(2_000_000)), format)
    assert 899_900 < len(record) <= 900_000
    assert decode_dead_letter(record).key == b"nyc"


def test_json_holds_the_original_as_base64():
    assert json.loads(encode_dead_letter(dead_letter(value=b"\xff{"), "json")) == {
        "v": 1,
        "code": "invalid",
        "reason": "why",
        "topic": "arcs",
        "partition": 2,
        "offset": 41,
        "key": None,
        "value": "/3s=",
        "truncated": False,
    }
