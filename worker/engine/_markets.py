"""An engine's markets, and what remains of those that have emptied."""

from matchstream.schemas import Refusal
from matchstream.solver.core import Scale

from . import _loading
from ._columns import Columns
from ._format import CorruptState, Emptied, Nodes, Rows
from ._ids import Ids
from ._market import Market
from ._settings import EngineSettings
from ._skills import Skills

_REMEMBERED_PER_MARKET = 10
_NO_PAST = Emptied()


class Markets:
    def __init__(self, settings: EngineSettings, scale: Scale) -> None:
        self._settings, self._scale = settings, scale
        self.live: dict[str, Market] = {}
        self.emptied: dict[str, Emptied] = {}
        self.elsewhere: set[str] = set()
        """These have been split off. They still count towards the limit."""

    @property
    def count(self) -> int:
        return len(self.live) + len(self.elsewhere)

    def new_columns(self, name: str) -> Columns:
        """Start a market's next batch. A new market is made only in the cycle, if there is room for it."""
        if market := self.live.get(name):
            return Columns(market.ids, market.skills, market.skills_held, self._scale, self._settings)
        return Columns(Ids(), Skills(self._settings.max_id_length), set, self._scale, self._settings)

    def refusal(self, name: str, count: int) -> Refusal | None:
        """Says why a market cannot be added to `count` others, if it cannot."""
        most, remembered = self._settings.max_markets, len(self.live) + len(self.emptied)
        if count >= most:
            limit = f"{most} markets (--max-markets)"
        elif remembered >= _REMEMBERED_PER_MARKET * most and name not in self.emptied:
            limit = (
                f"{remembered} markets, emptied ones included ({_REMEMBERED_PER_MARKET} times --max-markets)"
            )
        else:
            return None
        return Refusal("limit", f"no room for market {name!r}: the limit of {limit} is reached")

    def add(self, name: str, columns: Columns | None = None) -> Market:
        market = self.live[name] = self._make(name, columns, self.emptied.pop(name, _NO_PAST))
        return market

    def load(self, stored: Nodes | Rows) -> None:
        """Load an entry of a snapshot."""
        if isinstance(stored, Rows):
            _loading.load_rows(self.live.get(stored.market) or self.add(stored.market), stored)
        elif stored.market in self.live:
            raise CorruptState(f"market {stored.market!r}: its snapshot comes twice")
        else:
            self.emptied[stored.market] = Emptied(stored.seq, stored.settings)
            _loading.load_nodes(self.add(stored.market), stored)

    def drop(self, market: Market) -> None:
        del self.live[market.name]
        if (past := Emptied(market.seq, market.sent_settings, market.has_had_time)) != _NO_PAST:
            self.emptied[market.name] = past

    def move(self, name: str, other: "Markets") -> None:
        if name in self.live:
            other.live[name] = self.live.pop(name)
        elif name in self.emptied:
            other.emptied[name] = self.emptied.pop(name)

    def find(self, name: str) -> Market:
        """Returns an empty market if that one is unknown."""
        return self.live.get(name) or self._make(name, None, self.emptied.get(name, _NO_PAST))

    def to_view(self, name: str) -> Market:
        """Raises `KeyError` if it is unknown."""
        return self.live.get(name) or self._make(name, None, self.emptied[name])

    def _make(self, name: str, columns: Columns | None, past: Emptied) -> Market:
        columns = columns or self.new_columns(name)
        return Market(name, self._settings, self._scale, columns.ids, columns.skills, past)
