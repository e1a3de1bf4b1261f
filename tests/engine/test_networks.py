import pytest

from matchstream.worker.engine import Bar, MissingNetwork

from .brute_force import Problem
from .driver import Driver
from .towns import as_csv


def town(bridge):
    """The task's node is across a river from `near`, and up the road from `far`."""
    task, near, far = (0, 0), (20, 0), (0, 50)
    return as_csv([(near, task, bridge), (far, task, 30), (task, near, 1), (task, far, 1)])


SLOW, QUICK = town(bridge=100), town(bridge=10)


def city(towns, network=None, speed=1):
    driver = Driver(towns, speed=speed)
    if network:
        driver.send("market", network=network)
    for side, name, x, y in (("task", "t", -3, 0), ("agent", "near", 20, 0), ("agent", "far", 0, 51)):
        driver.send(side, id=name)
        driver.send("location", **{side: name}, x=x, y=y)
    driver.cycle()
    return driver


def served(driver):
    driver.verify()
    return next(((pair.agent, pair.cost) for pair in driver.engine.plan("m").pairs), None)


def restart(driver, snapshot, towns, **settings):
    if snapshot:
        driver.take_snapshot()
    driver.restart(Driver(towns, speed=driver.settings.speed, **settings).settings)


either_way = pytest.mark.parametrize("snapshot", [False, True], ids=["journal", "snapshot"])


def test_the_unnamed_network_serves_a_market_that_names_none():
    driver = city({"": SLOW, "night": QUICK}, speed=2)
    assert served(driver) == ("far", 32)
    assert driver.engine.explain("m", "task", "t").travel == 32
    assert (driver.engine.settings("m").network, driver.engine.network("m")) == (
        "",
        driver.settings.networks[""],
    )


def test_a_market_event_switches_networks_and_the_latest_one_wins():
    driver = city({"rush hour": SLOW, "nuit à 2 h": QUICK}, "rush hour")
    assert served(driver) == ("far", 34)
    driver.send("market", 2, network="nuit à 2 h")
    driver.send("market", 1, network="rush hour")
    assert (driver.cycle(), served(driver)) == ({"t": ("near", "tentative")}, ("near", 13))
    driver.send("market", 3)
    assert (driver.cycle(), served(driver)) == ({}, ("near", 23))


def test_a_committed_pair_that_moves_is_costed_on_the_network():
    driver = city({"": SLOW})
    driver.send("commit", agent="far", task="t")
    driver.cycle()
    driver.send("location", agent="far", x=20, y=1)
    driver.cycle()
    assert served(driver) == ("far", 104)


def test_an_unknown_network_is_refused_with_the_known_names():
    driver = city({"": SLOW, "night": QUICK})
    before = driver.whole_state()
    driver.send("market", network="nihgt", reach=0)
    driver.cycle()
    assert ["no network named 'nihgt' (the named ones: 'night')" in why for why in driver.reasons] == [True]
    assert driver.whole_state() == before


@either_way
@pytest.mark.parametrize("name", ["", "town"])
def test_a_restart_publishes_one_diff_for_a_replaced_file_and_none_for_the_same(snapshot, name):
    driver = city({name: SLOW}, name)
    restart(driver, snapshot, {name: SLOW})
    assert (served(driver), driver.cycle(), driver.last.journal) == (("far", 34), {}, [])
    restart(driver, snapshot, {name: QUICK})
    assert [driver.cycle(), driver.cycle()] == [{"t": ("near", "tentative")}, {}]


@either_way
@pytest.mark.parametrize(
    ("name", "others", "words"),
    [("", {"town": SLOW}, "--network FILE"), ("town", {"": SLOW}, "--network town=FILE")],
)
def test_a_worker_that_lacks_the_network_says_so(snapshot, name, others, words):
    with pytest.raises(MissingNetwork, match=f"'m'.*{words}"):
        restart(city({name: SLOW}, name), snapshot, others)


@either_way
def test_an_empty_market_still_needs_the_network_that_it_names(snapshot):
    driver = Driver({"town": SLOW})
    driver.send("market", network="town")
    driver.cycle()
    with pytest.raises(MissingNetwork, match="'town'"):
        restart(driver, snapshot, {})


@either_way
def test_an_operator_can_go_back_to_straight_lines(snapshot):
    driver = city({"": SLOW})
    restart(driver, snapshot, {}, straight_lines=True)
    assert driver.cycle() == {"t": ("near", "tentative")}
    restart(driver, snapshot, {})
    assert served(driver) == ("near", 23)


def test_a_network_that_a_market_has_left_is_not_needed_for_its_journal():
    driver = city({"town": SLOW}, "town")
    driver.send("market")
    driver.cycle()
    restart(driver, False, {})
    assert (served(driver), driver.cycle()) == (("near", 23), {})


def test_a_market_without_locations_needs_no_network():
    driver = Driver({"": SLOW})
    driver.add({("a", "t"): 1})
    driver.cycle()
    restart(driver, False, {})
    assert served(driver) == ("a", 1)


def test_an_end_off_the_network_causes_a_warning():
    driver, warnings = city({"": SLOW}), []
    for y in (1050, 1051, 1052):
        driver.send("location", agent="far", x=0, y=y)
        driver.cycle()
        warnings.append(["agent 'far' is over 1 km" in warning for warning in driver.last.warnings])
    assert warnings == [[], [True], []]


def test_another_kind_of_coordinates_gives_no_estimate_and_a_warning():
    driver = city({"": as_csv([((1, 1), (2, 2), 1), ((2, 2), (1, 1), 1)], in_degrees=True)})
    assert served(driver) is None
    assert ["another kind of coordinates than the network" in text for text in driver.last.warnings] == [True]
    assert driver.engine.explain("m", "agent", "far").barred == [Bar("t", "coordinates")]


@pytest.mark.parametrize("end", [{"agent": "near"}, {"agent": "far"}, {"task": "t"}])
def test_an_end_that_had_the_other_kind_of_coordinates_leaves_no_trace(end):
    driver = city({"": SLOW})
    side, name = next(iter(end.items()))
    home = driver.engine.member("m", side, name).location
    for place in ({"lat": 1, "lon": 1}, {"x": home.x, "y": home.y}):
        driver.send("location", **end, **place)
        driver.cycle()
        Problem(driver, "m").check_plan({})
    Problem(driver, "m").check_explanation("task", "t")


GLOBE = "from_lat,from_lon,to_lat,to_lon,seconds\n10,10,10.001,10,11\n10.001,10,10,10,11\n"
DEGREES_PER_KM = 1 / 111.195


def on_globe(network=GLOBE, **kilometres):
    """The cab and the task are that far south of the network."""
    driver = Driver(network and {"": network})
    for side, name in (("agent", "cab"), ("task", "t")):
        driver.send(side, id=name)
        move(driver, side, name, kilometres.get(side, 0))
    return driver


def move(driver, side, name, kilometres):
    driver.send("location", **{side: name}, lat=10 - kilometres * DEGREES_PER_KM, lon=10)


@pytest.mark.parametrize(("side", "name"), [("agent", "cab"), ("task", "t")])
def test_an_end_over_5_km_from_the_network_has_no_estimate_and_is_told_why(side, name):
    driver = on_globe(**{side: 5.01})
    assert (driver.cycle(), served(driver)) == ({}, None)
    [warning] = driver.last.warnings
    assert f"{side} {name!r} is over 5 km from the network, and so has no estimate" in warning
    for asked, own, other in (("agent", "cab", "t"), ("task", "t", "cab")):
        told = driver.engine.explain("m", asked, own)
        assert told.barred == [Bar(other, "off_network")]
        assert "over 5 km from the network" in told.reason
    for kilometres, agent in ((4.99, "cab"), (5.01, None), (0, "cab"), (6000, None)):
        move(driver, side, name, kilometres)
        assert driver.cycle()["t"][0] == agent
        driver.verify()


def test_an_end_off_the_network_is_told_why_even_with_nobody_on_the_other_side():
    driver = on_globe(task=9)
    driver.send("agent_removed", id="cab")
    driver.cycle()
    assert "over 5 km from the network" in driver.engine.explain("m", "task", "t").reason


def test_a_task_off_the_network_does_not_lock_the_only_agent():
    driver = on_globe(task=6000)
    driver.send("task", id="t", decide_by=0)
    assert driver.cycle() == {"t": (None, "expired")}


def test_an_end_off_the_network_can_be_sent_an_arc():
    driver = on_globe(agent=50, task=50)
    driver.send("arc", agent="cab", task="t", cost=7)
    driver.cycle()
    assert (served(driver), driver.engine.explain("m", "task", "t").barred) == (("cab", 7), [])


def test_an_end_that_is_merely_far_does_not_hide_one_that_is_off_the_network():
    driver = on_globe(agent=9, task=2)
    driver.cycle()
    assert [("over 5 km" in text, "over 1 km" in text) for text in driver.last.warnings] == [
        (True, False),
        (False, True),
    ]


def test_a_plane_has_no_unit_and_so_no_end_is_too_far():
    driver = city({"": SLOW})
    driver.send("location", task="t", x=-9000, y=0)
    driver.cycle()
    assert served(driver) == ("far", 9031)


@either_way
def test_a_stored_pair_that_is_off_the_network_is_restored_and_then_undone(snapshot):
    driver = on_globe(None, task=9)
    assert driver.cycle() == {"t": ("cab", "tentative")}
    restart(driver, snapshot, {"": GLOBE})
    assert driver.cycle() == {"t": (None, "unassigned")}
