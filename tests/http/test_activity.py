from matchstream.worker.engine import Work
from matchstream.worker.http._activity import WINDOW_SECONDS, Activity, Second
from matchstream.worker.http._outcomes import Outcomes
from matchstream.worker.status import CycleReport


def add_cycle(activity, now, events, latency):
    report = CycleReport(0, [], Work(events=events), events, 0, {"invalid": 1}, 0.01, 0.01, latency)
    activity.add_cycle(report, Outcomes.of(report), now)


def test_cycles_are_summed_by_second_and_quiet_seconds_count():
    activity = Activity(100.0)
    add_cycle(activity, 100.1, events=3, latency=0.5)
    add_cycle(activity, 100.9, events=4, latency=0.1)
    add_cycle(activity, 102.0, events=5, latency=None)
    add_cycle(activity, 103.2, events=6, latency=0.1)

    assert activity.history(103.5) == [
        Second(events=7, dead_letters=2, cycles=2, worst_latency_seconds=0.5),
        Second(),
        Second(events=5, dead_letters=1, cycles=1),
    ]


def test_after_a_long_silence_only_a_window_of_zeros_is_left():
    activity = Activity(0.0)
    add_cycle(activity, 0.0, events=3, latency=0.5)

    assert activity.history(1e9) == [Second()] * WINDOW_SECONDS
