import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import skcsband
from skcsband import QuantileAlarm

STAKES = 2.0 ** np.arange(-20, 11)
MASSES = 1 / (1 + (np.log(STAKES / 2) / 2) ** 2)
MASSES /= MASSES.sum()


def incident(rng, sizes=(1500, 600, 3000), rates=(0.03, 0.4, 0.0)):
    return 1.0 * (rng.random(sum(sizes)) < np.repeat(rates, sizes))


def plain_loop(x, w, counts, steps, omit, repeat=np.inf):
    """Keep every start apart, for a limit of 0.5 on the p90. Return the events and the last sum."""
    events, bets, firing, quiet_until = [], {}, False, 0
    for s, step in enumerate(np.unique(steps), start=1):
        rows = np.flatnonzero(steps == step)
        start = np.full(31, -np.log((100 * np.e + s) * np.log(np.e + s / 100) ** 2))
        awake = not firing or counts[: rows[0]].sum() >= quiet_until
        for kind in ["breach"] * int(awake) + ["recovery"] * firing:
            terms, firsts = bets.get(kind, (np.empty((0, 31)), []))
            terms, firsts = bets[kind] = np.vstack([terms, start]), [*firsts, rows[0]]
            for i in rows[~(omit & np.isnan(x[rows]))]:
                y, p = (x[i] > 0.5, 0.1) if kind == "breach" else (x[i] <= 0.5, 0.9)
                terms += counts[i] * (np.log1p(STAKES * w[i] * y) - np.log1p(STAKES * p))
            total = np.exp(terms).sum(axis=0) @ MASSES
            if total >= 40:
                first = firsts[(terms + np.log(MASSES)).max(axis=1).argmax()]
                mass, seen = (w * counts)[first : rows[-1] + 1], x[first : rows[-1] + 1]
                share, n = (
                    mass @ (seen > 0.5) / (mass @ ~np.isnan(seen)),
                    counts[: rows[-1] + 1].sum(),
                )
                events.append((kind, n, counts[:first].sum() + 1, pytest.approx(share)))
                bets, firing, quiet_until = {}, kind == "breach", n + repeat
                break
    return events, total


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("grouping", ["rows", "times", "counts"])
@pytest.mark.parametrize(
    ("nan_policy", "repeat"), [("omit", None), ("worst_case", None), ("omit", 25)]
)
def test_the_sum_is_that_of_a_plain_loop_over_every_start(
    rng, weighted, grouping, nan_policy, repeat
):
    x = np.where(rng.random(2200) < 0.01, np.nan, incident(rng, (300, 150, 1750), (0.03, 0.5, 0)))
    w = rng.uniform(0.8, 1.2, len(x)) if weighted else np.ones(len(x))
    counts = rng.integers(1, 4, len(x)) if grouping == "counts" else np.ones(len(x), int)
    steps = np.arange(len(x)) if grouping == "rows" else np.cumsum(rng.random(len(x)) < 0.4)
    alarm = QuantileAlarm(0.9, above=0.5, nan_policy=nan_policy, repeat=repeat)
    events = alarm.update(
        x,
        time=steps,
        weight=w if weighted else None,
        count=counts if grouping == "counts" else None,
    )
    omit = nan_policy == "omit" and not weighted
    expected, total = plain_loop(x, w, counts, steps, omit, repeat or np.inf)
    assert [(e.kind, e.n, e.since_n, e.share) for e in events] == expected
    assert [e.kind for e in events[-2:]] == ["breach", "recovery"]
    assert (len(events) > 2) == bool(repeat)
    assert MASSES @ alarm._state.watch.sums == pytest.approx(total, rel=1e-9)


def test_repeat_pages_for_an_outage_that_comes_before_the_recovery():
    errors = np.repeat([0, 1, 0, 1], [200_000, 10, 10_000, 5000])
    assert len(QuantileAlarm(0.999, above=0).update(errors)) == 1
    alarm = QuantileAlarm(0.999, above=0, repeat=3000)
    first, outage, still = alarm.update(errors)
    assert (first.since_n, outage.since_n, still.since_n) == (200_001, 210_011, outage.n + 3001)
    assert {first.kind, outage.kind, still.kind} == {"breach"}
    assert "repeat=3,000 rows, alpha=0.05, firing" in repr(alarm)


@pytest.mark.parametrize("repeat", [100, "100s", pd.Timedelta("100s")])
def test_repeat_through_batches_pickles_and_the_accessor(rng, repeat):
    x = np.tile(incident(rng), 2)
    df = pd.DataFrame({"x": x, "t": pd.date_range("2025", periods=len(x), freq="s", tz="UTC")})
    whole = QuantileAlarm(0.9, above=0.5, repeat=repeat).update(x, time=df["t"])
    gaps = [b.since_n - a.n for a, b in itertools.pairwise(whole) if a.kind == b.kind]
    assert len(gaps) > 5
    assert min(gaps) == (101 if repeat == 100 else 100)
    alarm, events = QuantileAlarm(0.9, above=0.5, repeat=repeat), []
    for part in np.split(
        np.arange(len(x)), np.sort([*rng.integers(len(x), size=40), *range(1500, 1800)])
    ):
        events += alarm.update(x[part], time=df["t"].array[part])
        alarm = pickle.loads(pickle.dumps(alarm))
    assert events == whole
    table = df[::-1].csband.alarms("x", 0.9, above=0.5, order="t", repeat=repeat)
    assert [*table.itertuples(index=False, name=None)] == whole


def test_events_do_not_depend_on_the_batches_and_the_state_does_not_grow(rng):
    x = np.tile(incident(rng), 5)
    times = pd.date_range("2025", periods=len(x), freq="s", tz="Asia/Tokyo")
    whole = QuantileAlarm(0.9, above=0.5).update(x, time=times)
    assert [event.kind for event in whole] == ["breach", "recovery"] * 5
    assert all((e.time, e.since) == (times[e.n - 1], times[e.since_n - 1]) for e in whole)
    alarm, events, sizes = QuantileAlarm(0.9, above=0.5), [], []
    for part in np.split(np.arange(len(x)), np.sort(rng.integers(len(x), size=60))):
        events += alarm.update(x[part], time=times[part])
        assert alarm.firing == len(events) % 2
        alarm = pickle.loads(saved := pickle.dumps(alarm))
        sizes.append(len(saved))
    assert events == whole == pickle.loads(pickle.dumps(whole))
    assert np.ptp(sizes) < 400
    alarm = QuantileAlarm(0.9, above=0.5)
    assert [e for i in range(1700) for e in alarm.update(x[i], time=times[i])] == whole[:1]
    assert repr(alarm) == "QuantileAlarm(0.9, above=0.5, alpha=0.05, firing after 1,700 rows)"
    assert str(whole[0]).startswith(f"Breach at row {whole[0].n:,} (2025-01-01 00:2")


@pytest.mark.parametrize("repeat", [None, 30, "30s"])
@pytest.mark.parametrize("kind", [float, int, bool, np.float64, np.float32])
def test_one_value_at_a_time_is_the_same_alarm(rng, kind, repeat):
    x = [*map(kind, incident(rng, (100, 150, 350), (0.2, 0.9, 0)))]
    x[7] = kind(np.nan) if kind is float else None
    times = pd.date_range("2025", periods=len(x), freq="s", tz="Europe/Paris").map(str)
    whole, single = (QuantileAlarm(0.6, above=0, repeat=repeat) for _ in range(2))
    events = whole.update(x, time=times)
    assert [e for v, t in zip(x, times, strict=True) for e in single.update(v, time=t)] == events
    assert len(events) >= 2 + bool(repeat)
    ours, theirs = single._state.watch, whole._state.watch
    assert ours.sums == pytest.approx(theirs.sums, rel=1e-10)
    assert (ours.origins == theirs.origins).all()
    assert (ours.times == theirs.times).all()


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-01T10:00",
        "2025-03-01 10:00:59.123456789",
        "2025-03-01T10:00:00.5Z",
        "2025-03-01T10:00:00-03:30",
        "2025-03-01T10:00:00+0100",
        "2025-13-01T10:00",
        "2025-02-30T10:00",
        "2025-03-01T24:00",
        "2025-03-01T23:59:60",
        "2025-03-01T10:00+25:00",
        "0001-01-01T00:00",
    ],
)
def test_one_time_as_text_is_read_as_a_list_of_it_is(text):
    def outcome(time):
        try:
            return repr(QuantileAlarm(0.5, above=0).update(1, time=time, count=99))
        except ValueError as error:
            return str(error)

    assert outcome(text) == outcome([text])


def test_a_limit_from_below_mirrors_one_from_above(rng):
    x = incident(rng)
    assert QuantileAlarm(0.1, below=0).update(-x) == QuantileAlarm(0.9, above=0).update(x) != []


def test_rows_without_an_order_cannot_fake_a_burst():
    x = np.repeat([1, 9], [9950, 50])
    assert len(QuantileAlarm(0.99, above=5).update(x)) == 1
    assert QuantileAlarm(0.99, above=5).update(x, time=7) == []
    assert QuantileAlarm(0.99, above=5).update(x, time=np.arange(10_000) % 2) == []
    assert QuantileAlarm(0.99, above=5).update([9, 1], count=[50, 9950]) == []
    (event,) = QuantileAlarm(0.99, above=5).update([9, 1], count=[10**12, 10**12])
    assert (event.n, event.since_n, event.share) == (2 * 10**12, 1, 0.5)


@pytest.mark.parametrize("rows", [1000, 10**12])
def test_a_step_that_is_sure_beyond_doubt_is_its_own_stretch(rows):
    alarm = QuantileAlarm(0.99, above=450)
    assert alarm.update(100, time=0, count=rows) == []
    assert alarm.update(900, time=1, count=rows) == [("breach", 2 * rows, 1, rows + 1, 1, 1.0)]


@pytest.mark.parametrize("limit", ["450ms", pd.Timedelta("450ms")])
def test_a_limit_in_time(limit):
    alarm = QuantileAlarm(0.5, above=limit)
    assert alarm.update([None]) + alarm.update([pd.Timedelta("450ms")] * 99) == []
    assert len(alarm.update([pd.Timedelta("451ms")] * 99)) == 1


def test_a_value_that_only_shares_the_limits_double_proves_nothing():
    alarm = QuantileAlarm(0.5, above=2**60)
    assert len(alarm.update([2**61] * 99)) == 1
    assert alarm.update([2**60 + 1] * 999) == []


def test_the_accessor_returns_the_events_as_a_frame(rng):
    x = incident(rng)
    df = pd.DataFrame(
        {"x": x, "t": pd.date_range("2025", periods=len(x), freq="s").floor("3s"), "g": "a"}
    )
    events = QuantileAlarm(0.9, above=0.5).update(df["x"], time=df["t"])
    both = pd.concat([df, df.assign(x=0.0, g="b")]).sample(frac=1, random_state=0)
    table = both.csband.alarms("x", 0.9, above=0.5, order="t", by="g")
    assert [*table.itertuples(index=False, name=None)] == [("a", *event) for event in events]
    quiet = df["x"].csband.alarms(above=9)
    assert (len(quiet), list(quiet)) == (0, list(events[0]._fields))


RATINGS = pd.Categorical(["poor", "fair", "good"] * 9, ["poor", "fair", "good"], ordered=True)
HALF = np.arange(200) % 2


@pytest.mark.parametrize(
    ("q", "limit", "values", "advice"),
    [
        (0.999, {"above": True}, HALF > 0, "never fire.*q=0.999, above=False"),
        (0.999, {"above": 1}, pd.array([None, False], dtype="boolean"), "q=0.999, above=False"),
        (0.001, {"below": False}, HALF > 0, "q=0.001, below=True"),
        (0.999, {"above": True}, [0, 0], "q=0.999, above=False"),
        (0.999, {"above": 1}, HALF, "all 0 or 1.*q=0.999, above=False"),
        (0.999, {"below": 1}, HALF > 0, "more than 99.9% of rows.*q=0.001, below=1"),
        (0.999, {"below": 1}, np.ones(200), "q=0.001, below=1"),
        (0.9, {"below": True}, np.ones(200, bool), "q=0.1, below=True"),
        (0.001, {"above": 0}, HALF, "q=0.999, above=0"),
        (0.9, {"above": "good"}, RATINGS, "use above='fair'"),
        (0.1, {"below": "poor"}, RATINGS, "use below='fair'"),
        (0.1, {"below": 1}, pd.Categorical([1, 2, 5], ordered=True), "use below=2"),
        (0.1, {"below": 0}, np.arange(9, dtype="uint32"), "never fire"),
        (0.9, {"above": 450}, pd.array([1, 2], dtype="UInt8"), "never fire"),
        (0.9, {"above": np.inf}, [1.5], "never fire"),
    ],
)
def test_a_limit_that_would_sleep_through_an_outage_draws_one_warning(q, limit, values, advice):
    def one_at_a_time():
        alarm = QuantileAlarm(q, **limit)
        for i in [*range(len(values))] * 2:
            alarm.update(values[i : i + 1])
            alarm = pickle.loads(pickle.dumps(alarm))

    for feed in (one_at_a_time, lambda: pd.Series(values).csband.alarms(q, **limit)):
        with pytest.warns(UserWarning, match=advice) as caught:
            feed()
        assert len(caught) == 1


def test_the_advised_spellings_fire_and_ordinary_limits_draw_no_warning(rng):
    assert QuantileAlarm(0.999, above=False).update(HALF > 0)
    assert QuantileAlarm(0.001, below=True).update(HALF > 0)
    for q, limit, values in (
        (0.99, {"below": True}, rng.random(9000) < 0.03),
        (0.9, {"below": 1}, rng.random(9000) < 0.3),
        (0.999, {"above": 1}, rng.random(9000) // 0.99),
        (0.5, {"above": 1}, rng.poisson(0.5, 9000)),
        (0.99, {"above": 1}, np.ones(9000)),
        (0.01, {"below": 0}, rng.integers(2, size=9000)),
        (0.99, {"below": 1}, rng.exponential(size=9000)),
        (0.99, {"above": 450}, np.zeros(9000)),
    ):
        alarm = QuantileAlarm(q, **limit)
        assert [e for part in np.split(values, range(1, 99)) for e in alarm.update(part)] == []


def test_counts_as_weights_are_pointed_out():
    with pytest.warns(skcsband.WeightWarning, match="prove nothing.*count="):
        QuantileAlarm(0.99, above=5).update([1, 9], weight=[9950, 50])


@pytest.mark.parametrize(
    ("call", "match"),
    [
        (lambda a: QuantileAlarm(0.99), "one limit"),
        (lambda a: QuantileAlarm(0.99, above=1, below=0), "one limit"),
        (lambda a: QuantileAlarm(99, above=1), "q must be in"),
        (lambda a: QuantileAlarm(0.99, above=np.nan), "one value"),
        (lambda a: QuantileAlarm(0.99, above=450).update(pd.Timedelta(1)), "above holds numbers"),
        (lambda a: QuantileAlarm(0.99, above=1, repeat=0), "repeat must be above 0"),
        (lambda a: QuantileAlarm(0.99, above=1, repeat=True), "repeat must be a whole number"),
        (
            lambda a: QuantileAlarm(0.99, above=1, repeat="1h").update(1),
            "repeat in time needs time=",
        ),
        (lambda a: QuantileAlarm(0.99, above=1, repeat="1h").update(1, time=1), "no stated unit"),
        (lambda a: pd.Series([1]).csband.alarms(above=1, repeat="1h"), "needs order="),
        (lambda a: skcsband.RollingBand(9, repeat=1), "repeat belongs to"),
        (lambda a: a.update([9] * 99 + [None]), "nan_policy='raise'"),
        (lambda a: a.update(pd.Timedelta(1)), "timedeltas where numbers"),
        (lambda a: a.update([9, 9], weight=[1, -1]), "negative"),
    ],
)
def test_a_refusal_changes_nothing(call, match):
    alarm = QuantileAlarm(0.99, above=5, nan_policy="raise")
    alarm.update(1)
    before = pickle.dumps(alarm)
    with pytest.raises((TypeError, ValueError), match=match):
        call(alarm)
    assert pickle.dumps(alarm) == before
