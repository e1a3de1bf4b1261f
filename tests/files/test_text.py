import pytest

from matchstream.schemas import Agent
from matchstream.worker.errors import UserError

TEMPLATES = {"csv": "agent,task,cost\n{},t,1\n", "json": '\n{{"type": "agent", "id": "{}"}}\n'}


@pytest.fixture(params=TEMPLATES)
def saved(request):
    return lambda name, encoding: TEMPLATES[request.param].format(name).encode(encoding)


@pytest.mark.parametrize("name", ["Zoë", "Größe", "Conceição", "Ærø", "L\u2019Oréal", "CONCEIÇÃO"])
def test_western_text_is_read_as_windows_1252_with_a_warning(read, saved, name):
    reading = read(saved(name, "cp1252"))
    assert reading.events[0] == Agent(name)
    (warning,) = reading.warnings
    assert "line 2 is not UTF-8" in warning
    assert name in warning


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иванов", "cp1251"), ("北京仓库", "gbk"), ("José", "gbk"), ("東京", "cp932"), ("Łódź", "cp1250")],
)
def test_other_code_pages_are_refused_until_named(read, saved, name, encoding):
    guessed = read(saved(name, encoding))
    assert guessed.events == []
    assert "--encoding" in guessed.refused[2]
    named = read(saved(name, encoding), encoding=encoding)
    assert (named.events[0], named.warnings) == (Agent(name), [])


def test_a_byte_order_mark_beats_the_option(read, saved):
    assert read(saved("Иванов", "utf-16"), encoding="cp1251").events[0] == Agent("Иванов")


def test_nothing_is_guessed_against_a_named_encoding(read, saved):
    assert "eb are not utf-8" in read(saved("Zoë", "cp1252"), encoding="utf-8").refused[2]


@pytest.mark.parametrize("encoding", ["klingon", "hex", "utf-16", "idna"])
def test_an_unusable_encoding_is_an_error(read, saved, encoding):
    with pytest.raises(UserError, match="--encoding"):
        read(saved("a", "utf-8"), encoding=encoding)
