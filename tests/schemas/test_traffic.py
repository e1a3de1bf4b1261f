import math

import pytest

from matchstream.schemas import Refusal, Traffic, check_event

from .samples import FORMATS, PACK, decode

RING = [[0, 0], [9, 0], [0, 9], [0, 0]]
AREA = {"type": "Polygon", "coordinates": [RING]}


def read(format, **fields):
    (found,) = decode(PACK[format]({"type": "traffic", "id": "jam", **fields}))
    return found


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        ({"edges": [[7.0, "b", "12.5"], [1, 2, "Infinity"]]}, {"edges": [(7, "b", 12.5), (1, 2, None)]}),
        ({"edges": {}, "area": None}, {"edges": []}),
        ({"area": AREA | {"bbox": [0, 0, 9, 9]}, "closed": "true"}, {"area": AREA, "closed": True}),
        ({"area": AREA, "factor": 2, "closed": False}, {"area": AREA, "factor": 2, "closed": False}),
    ],
)
def test_what_has_one_meaning_is_read(format, sent, meant):
    assert read(format, **sent) == Traffic("jam", **meant)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"edges": [[1, 2, 3], [1, 2]]}, "`edges[1]` is [1, 2], which is not an edge"),
        ({"edges": [[1, 2, -1]]}, "an edge takes 0 to 1e+09 seconds"),
        ({"edges": [[1, 2, 2e9]]}, "an edge takes 0 to 1e+09 seconds"),
        ({"edges": [[1, 2, math.nan]]}, "an edge takes 0 to 1e+09 seconds"),
        ({"edges": [[1, None, 3]]}, "`edges[0][1]` is null, which is not an id"),
        ({"edges": "1,2,3"}, "which is not a list"),
        ({"edges": [[1, 2, 3]], "closed": True}, "send null for its seconds"),
        ({"factor": 2}, "need an `area`"),
        ({"area": AREA}, "exactly one"),
        ({"area": AREA, "closed": False}, "exactly one"),
        ({"area": AREA, "closed": True, "factor": 2}, "exactly one"),
        ({"area": AREA, "factor": 0}, "above 0"),
        ({"area": {"type": "Feature", "geometry": AREA}, "factor": 2}, "send its `geometry`"),
        ({"area": AREA | {"type": "MultiPolygon"}, "factor": 2}, "an event for each of its polygons"),
        ({"area": AREA | {"coordinates": RING}, "factor": 2}, "must be a list of rings"),
        ({"area": AREA | {"coordinates": [RING[:2]]}, "factor": 2}, "three or more positions"),
        ({"area": AREA | {"coordinates": [[*RING, [0, math.inf]]]}, "factor": 2}, "two finite numbers"),
    ],
)
def test_a_mistake_is_explained(format, fields, reason):
    for refusal in (read(format, **fields), check_event(Traffic("jam", **fields))):
        assert isinstance(refusal, Refusal) and refusal.code == "invalid" and reason in refusal.reason


def test_a_node_id_must_be_utf_8():
    (refusal,) = decode(b'{"type": "traffic", "id": 1, "edges": [["\xff", 2, 3]]}')
    assert "not valid UTF-8" in refusal.reason
