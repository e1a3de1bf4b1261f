import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from matchstream.schemas import decode_diff, encode_diff, join_parts

from .samples import FORMATS, PACK, chain_diff, seeded


@seeded
@given(st.integers(0, 60), st.integers(0, 4), st.integers(500, 3000), st.sampled_from(FORMATS))
def test_parts_fit_and_join_to_the_whole(length, regions, max_bytes, format):
    diff = chain_diff(length, regions)
    records = encode_diff(diff, format, max_bytes)
    assert max(map(len, records)) <= max_bytes
    assert join_parts([decode_diff(record) for record in records]) == diff


@pytest.mark.parametrize("format", FORMATS)
def test_one_huge_region_is_spread_over_well_filled_parts(format):
    diff = chain_diff(20_000, id_width=30)
    records = encode_diff(diff, format)
    parts = [decode_diff(record) for record in records]
    assert max(map(len, records)) <= 900_000
    assert len(records) <= len(encode_diff(diff, format, None)[0]) / 900_000 + 2
    assert sum(bool(part.regions) for part in parts) > 1
    assert join_parts(parts) == diff


def test_a_change_larger_than_the_limit_is_still_published():
    diff = chain_diff(2, id_width=500)
    assert join_parts([decode_diff(record) for record in encode_diff(diff, "json", 100)]) == diff


def test_parts_with_a_gap_or_out_of_order_are_not_joined():
    parts = [decode_diff(record) for record in encode_diff(chain_diff(30), "json", 600)]
    for wrong in ([], parts[1:], parts[:-1], parts[::-1]):
        with pytest.raises(ValueError, match="not all the parts"):
            join_parts(wrong)


@pytest.mark.parametrize("format", FORMATS)
def test_added_fields_are_ignored_and_a_newer_version_is_refused(format):
    raw = json.loads(encode_diff(chain_diff(1), "json")[0])
    assert decode_diff(PACK[format](raw | {"later": 1})) == chain_diff(1)
    for newer in (raw | {"v": 2}, {"v": 2, "changes": "different"}):
        with pytest.raises(ValueError, match=r"version 2.*upgrade"):
            decode_diff(PACK[format](newer))


@pytest.mark.parametrize("record", [b"", b"\xc1", b"{}", b"[" * 10_000])
def test_other_records_are_not_diffs(record):
    with pytest.raises(ValueError, match="not a matchstream diff"):
        decode_diff(record)
