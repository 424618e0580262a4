import pytest

import roamcost


def test_a_frame_reads_as_its_file_does(sessions):
    sessions.to_csv("log.csv", index=False)
    by_length = sessions.assign(duration=sessions["end"] - sessions["start"]).drop(columns="end")
    for source in ["log.csv", sessions, by_length, sessions.set_index("start")]:
        fit = roamcost.fit(source)
        assert (fit["peak_users"], fit["residence_mean"]) == (6, 3000)
    assert fit.to_pandas().set_index("quantity")["value"]["stays"] == 600


def test_a_trace_sizes_each_zone(sessions):
    trace = roamcost.Trace(sessions.rename(columns={"zone": "Ort"}), column={"zone": "Ort"})
    sized = roamcost.replay(trace, "overflow", for_="capacity", where="alpha >= 99%", by="zone")
    assert sized.to_pandas()[["zone", "capacity"]].values.tolist() == [["007", 6]]
    counted = roamcost.Study("overflow").sweep(capacity=[5, 6]).replay(trace, metrics="alpha")
    assert [row["metrics"]["alpha"] == 1 for row in counted.rows] == [False, True]
    with pytest.raises(roamcost.Error, match="read already"):
        roamcost.fit(trace, pool=True)


def test_a_fitted_model_solves_and_is_saved(sessions):
    fit = roamcost.fit(sessions)
    fit.save("fitted.toml")
    for study in [fit.study(), roamcost.Study("fitted.toml")]:
        assert study.solve().rows[0]["parameters"]["capacity"] == fit["backtest"]["model_capacity"]
    assert "Load in" in fit.plot()._repr_svg_()


def test_a_missing_file_is_an_error_of_its_kind():
    with pytest.raises(roamcost.Error, match="cannot read none.csv") as raised:
        roamcost.fit("none.csv")
    assert raised.value.kind == "Io"


def test_a_fit_reports_the_size_both_ways(sessions):
    assert "On the trace itself, capacity is 6." in roamcost.fit(sessions).report().html


def test_each_session_can_hold_a_record(sessions):
    shared = sessions.assign(user="guest")
    with pytest.warns(roamcost.RoamcostWarning, match="per_session"):
        assert roamcost.fit(shared)["account"]["rows_joined"] > 0
    assert roamcost.fit(shared, per_session=True)["peak_users"] == 6


@pytest.mark.filterwarnings("ignore::roamcost.RoamcostWarning")
def test_a_size_for_the_time_ahead(sessions):
    asked = {"for_": "capacity", "where": "alpha >= 99%", "ahead": "4week"}
    advised = roamcost.replay(sessions, "overflow", **asked).rows[0]["parameters"]["capacity"]
    assert advised > 6
    page = roamcost.fit(sessions).report(capacity=5, title="Hall").html
    for words in [f"Provide {advised} records", "capacity of 5 is not enough", "<h1>Hall</h1>"]:
        assert words in page
