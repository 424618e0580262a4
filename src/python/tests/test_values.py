import datetime
import pathlib
import pickle

import numpy
import pandas
import pytest

import roamcost

EMPIRICAL = roamcost.Study("overflow").set(residence="empirical")


def parameters(study):
    return study.eval("exact").rows[0]["parameters"]


def test_set_takes_a_row():
    frame = pandas.DataFrame({"anchors": [3], "cmr": [0.25]})
    for row in [frame.iloc[0], next(frame.iterrows())[1], next(frame.itertuples(index=False))]:
        found = parameters(roamcost.Study("anchor").set(row))
        assert (found["anchors"], found["cmr"]) == (3, 0.25)
    mixed = pandas.DataFrame({"residence_mean": [pandas.Timedelta("1h")], "call_rate": ["2/h"]})
    assert parameters(roamcost.Study("overflow").set(mixed.iloc[0]))["residence_mean"] == 3600


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pandas.DataFrame({"cmr": [1]}), "one row"),
        (numpy.array([1, 2]), "one row"),
        (pandas.Series([1, 2]), "must be text"),
        (pandas.Series([1, 2], index=["cmr", "cmr"]), "twice"),
        (pandas.Series({"cmr": None}, dtype="Float64"), "cmr"),
    ],
)
def test_what_is_no_row_is_refused(given, message):
    with pytest.raises(roamcost.Error, match=message):
        roamcost.Study("anchor").set(given)


@pytest.mark.parametrize(
    "given",
    [
        numpy.timedelta64(30, "m"),
        numpy.timedelta64(2, "15m"),
        numpy.timedelta64(1800 * 10**9, "ns"),
        numpy.array(1800, dtype="timedelta64[s]"),
        pandas.Timedelta(minutes=30),
    ],
)
def test_a_time_may_be_of_any_kind(given):
    study = roamcost.Study("overflow").set(residence_mean=given, call_rate="2/h")
    assert parameters(study)["residence_mean"] == 1800


def test_a_sweep_takes_an_array_of_times():
    times = numpy.array([1, 2], dtype="timedelta64[h]")
    study = roamcost.Study("overflow").set(call_rate="2/h").sweep(residence_mean=times)
    assert [row["parameters"]["residence_mean"] for row in study.eval("exact").rows] == [3600, 7200]


@pytest.mark.parametrize(
    "given",
    [
        numpy.nan,
        numpy.True_,
        numpy.complex128(1),
        numpy.timedelta64("NaT", "s"),
        numpy.timedelta64(1, "M"),
        numpy.timedelta64(1, "Y"),
        numpy.datetime64("2024-03-04"),
        numpy.ones((2, 2)),
        pandas.NA,
        pandas.NaT,
        pandas.Timestamp("2024-03-04"),
        pandas.DataFrame([[1, 2]]),
    ],
)
@pytest.mark.parametrize("change", [roamcost.Study.set, roamcost.Study.sweep])
@pytest.mark.parametrize("name", ["residence_mean", "arrival_profile", "residence_samples"])
def test_what_cannot_be_taken_gets_our_error(given, change, name):
    with pytest.raises(roamcost.Error, match=name):
        change(roamcost.Study("overflow"), {name: given})


@pytest.mark.parametrize("kind", [list, numpy.array, pandas.Series])
@pytest.mark.parametrize("stays", [[1.234, 2.345, 10.125], [1e-7, 0, 3], [2], [1, 2, 3]])
def test_stays_may_be_numbers(kind, stays):
    results = EMPIRICAL.set(residence_samples=kind(stays)).eval("exact")
    assert results.rows[0]["parameters"]["residence_mean"] == pytest.approx(numpy.mean(stays))
    assert not any(".csv" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    "stays",
    [
        [datetime.timedelta(minutes=10), datetime.timedelta(minutes=50)],
        numpy.array([10, 50], dtype="timedelta64[m]"),
        pandas.Series(pandas.to_timedelta([10, 50], unit="min")),
    ],
)
def test_timedeltas_give_what_their_file_does(stays):
    pathlib.Path("stays.txt").write_text("10min\n50min\n")
    study = EMPIRICAL.set(call_rate="2/h")
    inline = pickle.loads(pickle.dumps(study.set(residence_samples=stays)))
    filed = study.set(residence_samples="stays.txt")
    assert inline.eval("exact").rows[0]["metrics"] == filed.eval("exact").rows[0]["metrics"]
    assert parameters(inline)["residence_mean"] == 1800


def test_stays_may_be_swept():
    rows = EMPIRICAL.sweep(residence_samples=[[1, 3], numpy.array([2, 6])]).eval("exact").rows
    assert [row["parameters"]["residence_mean"] for row in rows] == [2, 4]


@pytest.mark.parametrize(
    "stays",
    [
        [],
        [1, -1],
        [1, numpy.inf],
        [1, "2"],
        [1, datetime.timedelta(1)],
        pandas.Series([1, None]),
        pandas.Series([1, None], dtype="Int64"),
        pandas.Series(pandas.to_timedelta([1, None], unit="s")),
        numpy.ma.masked_array([1, 2], mask=[False, True]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*masked element")
def test_bad_stays_are_refused(stays):
    with pytest.raises(roamcost.Error, match="residence_samples"):
        EMPIRICAL.set(residence_samples=stays)


def peak_users(profile, **others):
    study = roamcost.Study("overflow").set(users=500, residence_mean="90min", call_rate=0)
    results = study.set(arrival_profile=profile, **others).eval(method="exact", by="hour")
    return [row["metrics"]["peak_users"] for row in results.rows]


@pytest.mark.filterwarnings("ignore::roamcost.RoamcostWarning")
def test_a_series_of_counts_is_placed_by_its_index():
    counts = [100 * hour + 0.125 for hour in range(8, 18)]
    expected = peak_users([0] * 8 + counts + [0] * 6)
    stamps = pandas.date_range("2031-03-03 08:00", periods=10, freq="h", tz="Europe/Paris")
    for index in [
        range(8, 18),
        pandas.Index(range(8, 18), name="start"),
        stamps,
        stamps.time,
        stamps.tz_localize(None).to_period(),
        pandas.to_timedelta(range(8, 18), unit="h"),
    ]:
        series = pandas.Series(counts, index=index)
        assert peak_users(series) == pytest.approx(expected)
        assert peak_users(series.iloc[::-1]) == pytest.approx(expected)
    week = pandas.Series(counts * 5, pandas.MultiIndex.from_product([range(5), range(8, 18)]))
    working_days = ([0] * 8 + counts + [0] * 6) * 5 + [0] * 48
    assert peak_users(week, period="7day") == pytest.approx(peak_users(working_days, period="7day"))
    assert peak_users(pandas.Series(counts)) == peak_users(counts)
