"""Reads a step's batch, whose writer may have declared other fields than this release does."""

import numpy as np

from matchstream.solver.jit import Array

from ._format import CorruptState, NewerState, Step, read_array
from ._kernels import batch as kinds
from ._kernels.batch import BATCH_TYPES, Batch
from ._kernels.fields import GROUPS, OF_LOCATION, SETTINGS

# Each type of event has its own names, its kinds of operation, and a number of reals before the named ones.
_NAMED = {
    group.tag: (group.names, its_kinds, leading)
    for group, its_kinds, leading in (
        (GROUPS[0], [kinds.PUT_AGENT], 0),
        (GROUPS[1], [kinds.PUT_TASK], 0),
        (GROUPS[OF_LOCATION], kinds.LOCATE_KINDS, kinds.LOCATION_REALS),
        (SETTINGS, [kinds.PUT_SETTINGS], 0),
    )
}


def read_batch(step: Step) -> Batch:
    if not step.batch.keys() <= BATCH_TYPES.keys():
        raise NewerState("column", f"batch.{min(step.batch.keys() - BATCH_TYPES.keys())}")
    batch = Batch(
        *(read_array(step.batch.get(name) or bytearray(), kind) for name, kind in BATCH_TYPES.items())
    )
    for tag, names in step.field_names.items():
        if tag not in _NAMED:
            raise NewerState("type of event", tag)
        if names != _NAMED[tag][0]:
            batch = _in_own_order(batch, tag, names)
    return batch


def require_known_kinds(batch: Batch) -> None:
    if len(unknown := np.setdiff1d(batch.operations["kind"], kinds.KINDS)):
        raise NewerState("kind of operation", unknown[0])


def _in_own_order(batch: Batch, tag: str, names: tuple[str, ...]) -> Batch:
    """A field that this release lacks is no obstacle if every event has left it out."""
    (own, its_kinds, leading), operations = _NAMED[tag], batch.operations
    counts = operations["reals"].astype(np.int64)
    has_named = np.isin(operations["kind"], its_kinds) & (counts > leading)
    if counts.sum() != len(batch.reals) or (counts[has_named] > leading + len(names)).any():
        raise CorruptState("a batch's reals do not fit their names")
    owners = np.repeat(np.arange(len(operations)), counts)
    places = np.arange(len(owners)) - _starts(counts)[owners]
    is_named = has_named[owners] & (places >= leading)
    new_places = places.copy()
    moves = np.array([leading + own.index(name) if name in own else -1 for name in names], np.int64)
    new_places[is_named] = moves[places[is_named] - leading]
    is_known = new_places >= 0
    if len(lost := places[~is_known & ~np.isnan(batch.reals)]):
        raise NewerState("column", f"{tag}.{names[lost[0] - leading]}")
    operations["reals"] = counts = np.where(has_named, leading + len(own), counts)
    reals = np.full(counts.sum(), np.nan)
    reals[(_starts(counts)[owners] + new_places)[is_known]] = batch.reals[is_known]
    return batch._replace(reals=reals)


def _starts(counts: Array) -> Array:
    starts: Array = np.cumsum(counts) - counts
    return starts
