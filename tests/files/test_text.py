import pytest

from matchstream.schemas import Agent
from matchstream.worker.errors import UserError

TEMPLATES = {"csv": "agent,task,cost\n{},t,1\n", "json": '\n{{"type": "agent", "id": "{}"}}\n'}


@pytest.fixture(params=TEMPLATES)
def saved(request):
    return lambda name, encoding: TEMPLATES[request.param].format(name).encode(encoding)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Zoë", "Größe", "Conceição", "Ærø", "L\u2019Oréal")),
        *(("Dvořák", "cp1250"), ("Иванов", "cp1251"), ("北京仓库", "gbk")),
    ],
)
def test_a_code_page_is_detected_aloud_unless_it_is_named(read, saved, name, encoding):
    guessed = read(saved(name, encoding))
    assert guessed.events[0] == Agent(name)
    assert "--encoding" in guessed.warnings[0]
    named = read(saved(name, encoding), encoding=encoding)
    assert (named.events[0], named.warnings) == (Agent(name), [])


def test_the_option_overrules_what_is_detected(read, saved):
    assert read(saved("Dvořák", "cp1250"), encoding="cp1252").events[0] == Agent("Dvoøák")


def test_utf_8_may_first_show_late_in_a_long_file(read, saved):
    assert read(saved("a", "ascii") + b" " * 2**20 + saved("Zoë", "utf-8")).events.count(Agent("Zoë")) == 1


def test_a_byte_order_mark_beats_the_option(read, saved):
    assert read(saved("Иванов", "utf-16"), encoding="cp1251").events[0] == Agent("Иванов")


def test_nothing_is_guessed_against_a_named_encoding(read, saved):
    assert "Zo\\udceb" in read(saved("Zoë", "cp1252"), encoding="utf-8").refused[2]


@pytest.mark.parametrize("encoding", ["klingon", "hex", "utf-16", "idna"])
def test_an_unusable_encoding_is_an_error(read, saved, encoding):
    with pytest.raises(UserError, match="--encoding"):
        read(saved("a", "utf-8"), encoding=encoding)
