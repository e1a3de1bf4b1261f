"""What the names of columns, rows and files usually mean."""

import re
from typing import Literal

from matchstream.schemas import Agent, Location, Task
from matchstream.schemas.fields import own_fields
from matchstream.schemas.tables import words_of

Side = Literal["agent", "task"]

OTHER_SIDE: dict[Side, Side] = {"agent": "task", "task": "agent"}
EVENTS: dict[Side, type[Agent | Task]] = {"agent": Agent, "task": Task}
ATTRIBUTES: dict[str, Side] = {
    field.name: side
    for side, event in EVENTS.items()
    for field in own_fields(event)
    if not field.about.is_deadline
}
LOCATION_COLUMNS = tuple(field.name for field in own_fields(Location))
KINDS = {field.name: field.kind for event in (Agent, Task, Location) for field in own_fields(event)}
ATTRIBUTE_BESIDE_COSTS: dict[Side, str] = {"agent": "max_tasks", "task": "penalty"}
"""The others bear only on estimates."""
TOTALS = {"total", "totals", "grand total", "sum"}
QUANTITY = re.compile("(?:max |maximum |total )?(?:capacity|capacities|supply|demand)")
"""It may count tasks, or as well kilograms."""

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
"""These head a column of ids too, but in a matrix each is found on either side."""

_ATTRIBUTE_SPELLINGS = {name.replace("_", ""): name for name in ATTRIBUTES} | {
    **dict.fromkeys(("requiredskills", "requiredskill", "skillsrequired"), "requires"),
    **dict.fromkeys(("durations", "durationseconds"), "duration"),
    "skill": "skills",
}


def plain(name: str) -> str:
    return " ".join(words_of(name))


def heading(words: str) -> str:
    """A pattern for the plain name of a column that lists such things."""
    return f"(?:{words})s?(?: ?(?:id|name|no|number|code))?"


ID_HEADING = ".+ id|" + heading("|".join([*SIDE_WORDS.values(), *LIKELY_SIDE_WORDS.values()]))


def side_named(name: str) -> Side | None:
    """The side that a name such as `driver_id` or `orders-monday` speaks of first."""
    words = (word.removesuffix("id").removesuffix("s") for word in re.findall("[a-z]+", name.lower()))
    return next((side for word in words for side in SIDE_WORDS if re.fullmatch(SIDE_WORDS[side], word)), None)


def attribute_named(name: str) -> str | None:
    return _ATTRIBUTE_SPELLINGS.get("".join(words_of(name)))
