import datetime
import fractions
import io
import json
import pathlib

import numpy
import pandas
import pytest

import roamcost


def test_a_frame_is_the_commands_csv(command):
    study = roamcost.Study("forwarding").set(pointer_cost="1/2").sweep(cmr=[0.1, 0.5])
    flags = [
        "eval",
        "forwarding",
        "--set",
        "pointer_cost=1/2",
        "--sweep",
        "cmr=0.1,0.5",
        "--format",
    ]
    frame = study.eval().to_pandas()
    pandas.testing.assert_frame_equal(
        frame, pandas.read_csv(io.StringIO(command(*flags, "csv").stdout))
    )
    assert list(frame["cost_ratio"]) == [row["metrics"]["cost_ratio"] for row in study.eval().rows]
    assert study.eval().to_dict() == json.loads(command(*flags, "json").stdout)


@pytest.mark.parametrize(
    "given", [0.25, "1/4", "25%", fractions.Fraction(1, 4), numpy.float32(0.25), numpy.array(0.25)]
)
def test_a_number_may_be_of_any_kind(given):
    assert roamcost.Study("anchor").set(cmr=given).eval().rows[0]["parameters"]["cmr"] == 0.25


@pytest.mark.parametrize(
    "given", [[1, 2, 3], range(1, 4), numpy.arange(1, 4), pandas.Series([1, 2, 3]), "1..3"]
)
def test_a_sweep_may_be_of_any_kind(given):
    frame = roamcost.Study("anchor").sweep(anchors=given).eval("exact").to_pandas()
    assert list(frame["anchors"]) == [1, 2, 3]


def test_profiles_times_and_dotted_names_are_values():
    study = roamcost.Study("overflow").set(
        {"classes.all.call_rate": "2/h"},
        arrival_profile=numpy.array([1.0, 3.0]),
        residence_mean=datetime.timedelta(minutes=30),
    )
    rows = study.eval("exact", metrics="peak_users", by="hour").rows
    assert len(rows) == 24 and rows[0]["parameters"]["residence_mean"] == 1800
    assert rows[-1]["metrics"]["peak_users"] == pytest.approx(150)


def test_a_study_never_changes():
    study = roamcost.Study("anchor")
    study.set(cmr=2).formula(twice="2 * dcc_cost")
    row = study.eval().rows[0]
    assert row["parameters"]["cmr"] == 0.5 and "twice" not in row["metrics"]


def test_solve_takes_a_question_or_the_files_own():
    sized = roamcost.Study("overflow").set(users=1000).solve("capacity", "p_overflow <= 1%")
    assert list(sized.to_pandas()["capacity"]) == [1074] and "1074" in sized.notes[0]
    best = roamcost.Study("forwarding").solve(
        "chain_limit", minimize="scheme1_cost", between=[1, 5]
    )
    assert best.rows[0]["parameters"]["chain_limit"] == 5
    assert len(roamcost.Study("register-sizing").solve().rows) == 5
    with pytest.warns(roamcost.RoamcostWarning, match="no solution"):
        none = roamcost.Study("overflow").solve("capacity", "alpha >= 99%", between="1..5")
    assert none.failures and none.to_pandas().empty


def test_a_seed_settles_a_simulation():
    def cost(seed):
        return (
            roamcost.Study("anchor").simulate(seed=seed, precision=0.05).to_pandas()["dcc_cost"][0]
        )

    assert cost(2**63) == cost(2**63) != cost(2**63 + 1)


def test_a_check_passes_or_fails():
    pathlib.Path("false.toml").write_text("model = 'anchor'\nexpect = 'dcc_cost < 1'")
    assert roamcost.Study("hwang-anchors").check()
    assert not roamcost.check("hwang-anchors", strict=True)
    assert "expect dcc_cost < 1" in set(roamcost.check(".").to_pandas()["metric"])


def test_bad_input_raises_the_commands_message(command):
    with pytest.raises(roamcost.Error) as raised:
        roamcost.Study("anchor").set(cmrr=1)
    first, *_, hint = str(raised.value).splitlines()
    said = command("eval", "anchor", "--set", "cmrr=1")
    assert said.returncode == 2 and first in said.stderr and hint in said.stderr
    assert raised.value.kind == "Input" and "--set" not in str(raised.value)


@pytest.mark.parametrize(
    "given", [None, True, float("nan"), -1, [1, 2], {}, 10**400, numpy.timedelta64(1, "h")]
)
def test_what_is_no_value_is_refused(given):
    with pytest.raises(roamcost.Error, match="cmr"):
        roamcost.Study("anchor").set(cmr=given)


def test_a_warning_comes_from_the_callers_line():
    with pytest.warns(roamcost.RoamcostWarning, match="`max_events` 1000") as caught:
        roamcost.Study("anchor").simulate(max_events=1000)
    assert caught[0].filename == __file__


def test_a_notebook_shows_tables_and_plots():
    results = roamcost.Study("anchor").sweep(anchors=range(7)).eval()
    assert "<th>dcc_cost</th>" in results._repr_html_() and "dcc_cost" in repr(results)
    figure = results.plot(y="dcc_cost", title="<b>")
    assert figure._repr_svg_().startswith("<svg") and "&lt;b&gt;" in figure._repr_svg_()
    assert figure.save("p.png")[0].read_bytes().startswith(b"\x89PNG")
    assert "<img" in roamcost.Study("hwang-figure-3").plot()._repr_html_()


def test_the_catalog_has_units_and_meanings():
    assert "stadium" in [file["name"] for file in roamcost.catalog()["files"]]
    parameters = {one["name"]: one for one in roamcost.Study("overflow").describe()["parameters"]}
    assert parameters["call_rate"]["unit"] == "per-time"


def test_sensitivities_are_columns_and_bars():
    results = roamcost.Study("anchor").eval("exact", metrics="is41_cost", sensitivity=True)
    assert results.to_pandas()["sensitivity.is41_cost.cmr"][0] == -0.5
    assert "elasticity, by exact" in results.plot(sensitivity=True)._repr_svg_()


def test_a_map_has_the_size_that_is_asked_for():
    study = roamcost.Study("forwarding").sweep(chain_limit=[2, 8], pointer_cost=[0.01, 0.5])
    figure = study.plot(lowest=["scheme1_cost", "scheme2_cost"], width=numpy.int64(420), height=400)
    assert figure._repr_svg_().startswith('<svg width="420" height="400"')
    with pytest.raises(roamcost.Error, match="pixels"):
        study.plot(heat="cost_ratio", width=-1)


def test_a_report_is_the_commands(command):
    report = roamcost.Study("forwarding").report("chain_limit", minimize="scheme1_cost")
    report.save("page.html")
    asked = ["--for", "chain_limit", "--minimize", "scheme1_cost"]
    assert command("report", "forwarding", *asked, "-o", "own.html").returncode == 0
    assert pathlib.Path("page.html").read_bytes() == pathlib.Path("own.html").read_bytes()


def test_a_figure_is_ready_for_print():
    study = roamcost.Study("anchor").sweep(anchors=range(4))
    options = {"y": "dcc_cost", "x_title": "Depth", "y_title": "Cost per call"}
    figure = study.plot(grey=True, **options)
    assert "Depth" in figure._repr_svg_() and "Cost per call" in figure._repr_svg_()
    assert figure._repr_svg_() != study.plot(**options)._repr_svg_()
    assert figure.save("p.pdf")[0].read_bytes().startswith(b"%PDF")


def test_latex_and_junit_are_the_commands(command):
    latex = command("eval", "anchor", "--format", "latex").stdout
    assert roamcost.Study("anchor").eval().to_latex() == latex
    junit = command("check", "hwang-anchors", "--format", "junit").stdout
    assert roamcost.check("hwang-anchors").to_junit() == junit


@pytest.mark.parametrize("between", [[(1, 4), (0.5, 2)], ["1..4", (0.5, 2)], "1..4,0.5..2"])
def test_an_optimum_may_be_over_a_list_of_parameters(between):
    bowl = "(chain_limit - 3)^2 + (cmr - 1)^2"
    study = roamcost.Study("forwarding").formula(bowl=bowl)
    best = study.solve(["chain_limit", "cmr"], minimize="bowl", between=between).rows[0]
    assert best["parameters"]["chain_limit"] == 3
    assert best["parameters"]["cmr"] == pytest.approx(1, abs=1e-3)
