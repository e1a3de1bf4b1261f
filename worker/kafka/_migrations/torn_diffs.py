"""What consumers have seen of a torn transaction's diffs, and the parts that they are still waiting for."""

from contextlib import suppress
from itertools import count

from aiokafka import errors
from msgspec.structs import replace

from matchstream.schemas import Cause, Diff, Region, decode_diff, encode_diff
from matchstream.worker.engine import Engine

from .._common.errors import BadState, PartitionStopped
from .._context import Context
from .._cycle.dead_letters import Origin
from .._reading.brokers import Brokers
from .._reading.history import read_between

_FIRST_LOOK_BACK = 16


async def diffs_ahead(
    context: Context, partition: int, brokers: Brokers, engine: Engine[Origin]
) -> list[Diff]:
    """The parts of the diffs that the state does not know of. They are the last in their partition."""
    topic, look_back, ahead = context.names.assignments, _FIRST_LOOK_BACK, list[Diff]()
    first, end = await brokers.bounds(topic, partition)
    while end > first:
        start = max(first, end - look_back)
        try:
            reading = read_between(context, brokers, topic, partition, start, end)
            values = [record.value async for batches in reading for batch in batches for record in batch]
        except errors.TopicAuthorizationFailedError:
            raise PartitionStopped(
                "The last transaction was torn by a late commit. To finish it, the worker must see its "
                f"diffs: grant it Read on {topic}, and restart it."
            ) from None
        for value in reversed(values):
            with suppress(ValueError):
                part = decode_diff(value or b"")
                if part.seq <= (seq := _seq(engine, part.market)):
                    return ahead
                if part.seq > seq + 1:
                    raise BadState(f"is incomplete: it ends before diff {part.seq - 1} of {part.market!r}")
                ahead.insert(0, part)
        end, look_back = start, 2 * look_back
    return ahead


def _seq(engine: Engine[Origin], market: str) -> int:
    try:
        return engine.plan(market, limit=1).seq
    except KeyError:
        return 0


def missing_parts(context: Context, sent: list[Diff], whole: Diff) -> list[Diff]:
    """The parts that follow `sent`, from the same diff in another order and with other ids for regions.

    Their number is fixed. Regions come last, so if the rest has grown, it is their lists that end short.
    """
    if not (numbers := range(len(sent), sent[0].parts)):
        return []
    sent_regions = {change.task: change.region for part in sent for change in part.changes}
    ids = {
        change.region: sent_regions[change.task] for change in whole.changes if change.task in sent_regions
    }
    used = set(ids.values())
    unused = (number for number in count() if number not in used)
    ids |= {region.id: next(unused) for region in whole.regions if region.id not in ids}
    listed = [region for part in sent for region in part.regions]
    agents, tasks = {a for r in listed for a in r.agents}, {t for r in listed for t in r.tasks}
    regions = [
        Region(
            ids[region.id],
            *_without(region, agents, tasks),
            Cause(*_without(region.cause, agents, tasks)),
        )
        for region in whole.regions
    ]
    rest = replace(
        sent[0],
        changes=[replace(c, region=ids[c.region]) for c in whole.changes if c.task not in sent_regions],
        regions=[region for region in regions if region.agents or region.tasks],
    )
    max_bytes = context.layout.max_record_bytes - len(whole.market.encode())
    parts = map(decode_diff, encode_diff(rest, context.settings.output_format, max_bytes))
    empty = replace(rest, changes=[], regions=[])
    return [replace(next(parts, empty), part=number, parts=numbers.stop) for number in numbers]


def _without(members: Region | Cause, agents: set[str], tasks: set[str]) -> tuple[list[str], list[str]]:
    return [a for a in members.agents if a not in agents], [t for t in members.tasks if t not in tasks]
