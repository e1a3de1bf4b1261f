"""Dead letters. However many of a record's events are bad, the letters stay about the size of the record."""

from collections import Counter
from collections.abc import Iterator

from matchstream.schemas import DeadLetter, Refusal, encode_dead_letter

from ._batches import Record
from ._site import Site
from ._strays import provenance_of

Origin = tuple[str, Record]
"""A record and its topic."""

_MAX_LETTERS_PER_RECORD = 101
_LATER_LETTER_BYTES = 4096


class Letters:
    """The refusals of one cycle."""

    def __init__(self, site: Site, partition: int) -> None:
        self._site = site
        self._partition = partition
        self._by_record: dict[tuple[str, int], tuple[Record, list[Refusal]]] = {}
        self.counts: Counter[str] = Counter()

    def add(self, origin: Origin, refusal: Refusal) -> None:
        topic, record = origin
        self._by_record.setdefault((topic, record.offset), (record, []))[1].append(refusal)
        self.counts[refusal.code] += 1

    def encoded(self) -> Iterator[bytes]:
        for (topic, _), (record, refusals) in self._by_record.items():
            if unlisted := refusals[_MAX_LETTERS_PER_RECORD:]:
                reason = f"{len(unlisted)} more events of this record were refused; see the first ones"
                refusals = [*refusals[:_MAX_LETTERS_PER_RECORD], Refusal("limit", reason)]
            yield from self._letters(topic, record, refusals)

    def _letters(self, topic: str, record: Record, refusals: list[Refusal]) -> Iterator[bytes]:
        sent = provenance_of(record, topic, self._partition)
        partition, offset = (sent.partition, sent.offset) if sent else (self._partition, record.offset)
        max_bytes = self._site.layout.max_record_bytes
        for refusal in refusals:
            self._site.notices.refused(refusal, topic, partition, offset)
            letter = DeadLetter(
                code=refusal.code,
                reason=refusal.reason,
                topic=topic,
                partition=partition,
                offset=offset,
                key=record.key,
                value=record.value,
            )
            yield encode_dead_letter(letter, self._site.settings.output_format, max_bytes)
            max_bytes = _LATER_LETTER_BYTES
