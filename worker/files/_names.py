"""What the names of columns, rows and files mean. Patterns are matched against `plain` names."""

import re
from typing import Literal

from matchstream.schemas import Agent, Location, Task
from matchstream.schemas.fields import own_fields
from matchstream.schemas.tables import words_of

Side = Literal["agent", "task"]

OTHER_SIDE: dict[Side, Side] = {"agent": "task", "task": "agent"}
EVENTS: dict[Side, type[Agent | Task]] = {"agent": Agent, "task": Task}
ATTRIBUTES = {field.name: side for side, event in EVENTS.items() for field in own_fields(event)}
LOCATION_COLUMNS = tuple(field.name for field in own_fields(Location))
FIELDS = {field.name: field for event in (Agent, Task, Location) for field in own_fields(event)}
BESIDE_COSTS = {"max_tasks", "penalty", "available_at"} | {
    name for name, field in FIELDS.items() if field.about.is_deadline
}
"""The attributes that bear on given costs. The others bear only on estimates."""

SIDE_WORDS: dict[Side, str] = {
    "agent": "agent|driver|courier|vehicle|cab|worker",
    "task": "task|job|order|ride|request",
}
LIKELY_SIDE_WORDS: dict[Side, str] = {
    "agent": "reviewer|referee|student|teacher|tutor|mentor|employee|staff|person|nurse|doctor|technician"
    "|engineer|volunteer|candidate|applicant|player|rider|truck|taxi|robot|machine|resource|depot|warehouse"
    "|supplier|from|source|origin",
    "task": "paper|submission|course|class|project|shift|slot|role|position|ticket|delivery|trip|passenger"
    "|patient|customer|client|item|room|site|to|target|destination",
}
"""These head a column of ids too, but may as well label one row or column of a matrix."""
SCORE = "score|profit|utility|benefit|rating|affinity|similarity"
COST = (
    f"(?:{SCORE}|cost|weight|distance|dist|duration|time|eta|price|value|bid|rank|preference"
    "|seconds|minutes|hours|km|miles)s?"
)
REMARKS = "(?:.+ )?(?:remark|note|comment|description)s?"
TOTAL_WORDS = "totals?|sum|average|mean|avg"
TOTAL = f"(?:.+ |sub)?{TOTAL_WORDS}"
"""Only the first of the words may follow another."""
QUANTITY = "(?:max |maximum |total )?(?:capacity|capacities|supply|demand)"
"""It may count tasks, or as well kilograms."""
_SECONDS_IN = {"ms|milliseconds?": 0.001, "s|secs?|seconds?": 1, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_SECONDS_IN["days?"] = 86_400

_SPELLINGS = {name.replace("_", ""): name for name in (*FIELDS, "market")} | {
    **dict.fromkeys(("requiredskills", "requiredskill", "skillsrequired"), "requires"),
    "durations": "duration",
    "skill": "skills",
}
_DROPOFF = "drop ?off|drop|do|d|dest|destination|to|end|delivery|target"
_PICKUP = "pick ?up|pu|o|orig|origin|from|start|source|home"
_FILLER = re.compile(
    r"\b(?:deg|degrees|dd|m|km|gps|utm|grid|point|loc|location|cent(?:er|re|roid)|coord\w*|pos|position)\b"
)
_AXES = {
    "lat": "latitud(?:e|ine)?|lat",
    "lon": "longitud(?:e|ine)?|long?|lng",
    "x": "x|easting",
    "y": "y|northing",
}


def plain(name: str) -> str:
    return " ".join(words_of(name))


def is_named(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, plain(name)) is not None


def heading(words: str) -> str:
    """A pattern for the name of a column that lists such things."""
    return f"(?:{words})s?(?: ?(?:id|name|no|number|code))?"


ID = "(?:.+ )?(?:id|no|nr|number|code)|(?:emp|staff|user)id|index|name|" + heading(
    "|".join(SIDE_WORDS.values())
)


def side_named(name: str) -> Side | None:
    """The side that a name such as `driver_id` or `orders-monday` speaks of first."""
    words = (word.removesuffix("id").removesuffix("s") for word in re.findall("[a-z]+", name.lower()))
    return next((side for word in words for side in SIDE_WORDS if re.fullmatch(SIDE_WORDS[side], word)), None)


def field_named(name: str) -> str | None:
    """The field of `Max Tasks`. A duration's name may end in its unit."""
    words = words_of(name)
    stem = _SPELLINGS.get("".join(words[:-1]).removesuffix("in")) if unit_named(name) else None
    is_duration = stem in FIELDS and FIELDS[stem].kind.form == "seconds"
    return stem if is_duration else _SPELLINGS.get("".join(words))


def unit_named(name: str) -> float | None:
    """The seconds in the unit that ends a name such as `duration_min`."""
    unit = plain(name).rpartition(" ")[2]
    return next((seconds for names, seconds in _SECONDS_IN.items() if re.fullmatch(names, unit)), None)


def coordinate_named(name: str) -> tuple[str, str] | None:
    """The axis, and the place: "" for `lat`, "dropoff" for `d_lat`, and "shop" for `shop_lat`."""
    bare = " ".join(_FILLER.sub("", plain(name)).split())
    known = f"{_PICKUP}|{_DROPOFF}|gps|coord|pos|[12]|"
    for axis, words in _AXES.items():
        before = f"({known}) ?|(.+) " if axis in ("lat", "lon") else f"({known}) ?"
        if match := re.fullmatch(f"(?:{before})(?:{words})|(?:{words}) ?({known})", bare):
            place = "".join(filter(None, match.groups()))
            return axis, "dropoff" if re.fullmatch(_DROPOFF, place) else place
    return None
