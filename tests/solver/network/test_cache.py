"""A network is prepared once, and a cache that fails costs only time."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from matchstream.solver import Network

from .towns import as_csv, random_rows


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MATCHSTREAM_NETWORK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "town.csv").write_text(as_csv(random_rows(np.random.default_rng(77), 150)))
    return path


def read(path):
    """The steps that reading took, and what the network says. It is then dropped, as by a restart."""
    steps = {}
    network = Network.read(path, steps.__setitem__)
    assert all(0 <= share <= 1 for share in steps.values())
    return list(steps), (network.checksum, network.route((0, 0), (999, 999))[1].tolist(), network.notes)


def test_the_same_content_is_prepared_once(cache, file):
    steps, answers = read(file)
    assert steps == ["reading", "ordering", "labelling"]
    assert answers[0] == hashlib.sha256(file.read_bytes()).hexdigest()[:16]
    assert read(file.rename(file.with_name("other"))) == ([], answers)


def test_a_replaced_file_is_another_network(cache, file):
    before = Network.read(file)
    file.write_text(as_csv([(0, 0, 1, 1, 5), (1, 1, 0, 0, 5)]))
    assert (Network.read(file).nodes, len(list(cache.iterdir()))) == (2, 2)
    assert before.nodes > 100


def test_threads_that_read_at_once_get_one_network(cache, file):
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(Network.read, [file] * 4))) == 1


@pytest.mark.parametrize("place", [0, 9, 14, 30, 5000, -100])
@pytest.mark.parametrize("is_cut", [False, True])
def test_a_damaged_entry_is_prepared_again(cache, file, place, is_cut):
    first = read(file)
    [entry] = cache.iterdir()
    content = bytearray(entry.read_bytes())
    content[place] ^= 1
    entry.write_bytes(content[:place] if is_cut else content)
    assert read(file) == first
    assert read(file) == ([], first[1])


def test_a_cache_that_cannot_be_written_gets_a_note(cache, file):
    cache.write_text("a file, since permissions do not stop root")
    steps, (_, times, notes) = read(file)
    assert "labelling" in steps
    assert "prepared at every start; set MATCHSTREAM_NETWORK_CACHE" in notes[-1]
    cache.unlink()
    assert read(file)[1][1:] == (times, notes[:-1])


def test_a_file_that_changes_while_it_is_read_is_not_cached(cache, file):
    def change(step, share):
        if share == 1:
            file.with_name("new").write_text("another")
            file.with_name("new").replace(file)

    with pytest.raises(ValueError, match="changed while it was read"):
        Network.read(file, change)
    assert not cache.exists()


def test_entries_that_nobody_has_used_for_a_month_are_dropped(cache, file):
    cache.mkdir()
    for name in ("old.network", "old.txt", "recent.network"):
        (cache / name).touch()
        if name.startswith("old"):
            os.utime(cache / name, (0, 0))
    read(file)
    assert {"old.network", "old.txt", "recent.network"} - set(os.listdir(cache)) == {"old.network"}  # noqa: PTH208
