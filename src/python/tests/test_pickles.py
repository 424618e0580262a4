import copy
import pathlib
import pickle
import shutil
import warnings

import pytest

import roamcost

FORMATS = ["table", "csv", "json", "markdown", "latex"]

REGISTER = """
model = "overflow"
[parameters]
residence = "empirical"
residence_samples = "stays.txt"
arrival_profile = "hours"
call_rate = "2/h"
"""

COMPARISON = """
model = "comparison"
[parameters]
users = 90
[schemes.measured]
file = "register.toml"
[schemes.plain]
file = "overflow"
[formulas]
ratio = "measured.p_overflow / plain.p_overflow"
"""


def again(anything):
    return pickle.loads(pickle.dumps(anything))


def assert_same(loaded, original):
    for format in FORMATS:
        assert loaded.render(format) == original.render(format)


@pytest.fixture
def folder():
    folder = pathlib.Path("models")
    folder.mkdir()
    (folder / "stays.txt").write_text("10min\n20min\n90min\n")
    (folder / "hours").write_text("1\n3\n")
    (folder / "register.toml").write_text(REGISTER)
    (folder / "both.toml").write_text(COMPARISON)
    return folder


def test_a_study_keeps_its_changes():
    study = roamcost.Study("anchor").set(cmr="1/3").sweep(anchors=[1, 2]).sweep(cmr="1,2")
    study = study.formula(twice="2 * dcc_cost").simulation(seed=2**63 + 1, precision=0.2)
    assert_same(again(study).simulate(), study.simulate())
    assert_same(copy.deepcopy(study).eval(), study.eval())


def test_every_bundled_study_is_pickled():
    for file in roamcost.catalog()["files"]:
        study = roamcost.Study(file["name"])
        assert again(study).describe() == study.describe()


@pytest.mark.parametrize("name", ["register.toml", "both.toml"])
def test_a_study_carries_its_files(folder, name):
    study = roamcost.Study(folder / name)
    (folder / "stays.txt").write_text("1min\n")
    assert_same(again(study).eval(), study.eval())
    shutil.rmtree(folder)
    assert_same(again(again(study)).eval(), study.eval())


def test_a_file_that_is_read_twice_is_carried_as_it_was_each_time(folder):
    study = roamcost.Study(folder / "register.toml")
    (folder / "stays.txt").write_text("1min\n2min\n")
    study = study.set(residence_samples=folder / "stays.txt")
    shutil.rmtree(folder)
    assert again(study).eval().rows[0]["parameters"]["residence_mean"] == 90


def test_a_new_file_does_not_replace_a_bundled_one():
    study = roamcost.Study("anchor")
    pathlib.Path("anchor").write_text("model = 'forwarding'")
    assert_same(again(study).eval(), study.eval())


def test_a_fitted_study_and_a_replay_are_pickled(sessions):
    study = roamcost.fit(sessions).study()
    assert_same(again(study).solve(), study.solve())
    sized = roamcost.replay(sessions, "overflow", for_="capacity", where="alpha >= 99%", by="zone")
    assert_same(again(sized), sized)


@pytest.mark.parametrize(
    ("name", "run"),
    [
        ("hwang-anchors", lambda study: study.eval(sensitivity=True)),
        ("hwang-figure-3", lambda study: study.eval()),
        ("register-sizing", lambda study: study.solve()),
        ("stadium", lambda study: study.eval(by="hour")),
        ("anchor", lambda study: study.sweep(cmr=[1, 2]).simulate(precision=0.2)),
        ("overflow", lambda study: study.solve("capacity", "2 * p_overflow <= 1%")),
        ("overflow", lambda study: study.solve("capacity", "alpha >= 99%", between="1..5")),
        ("forwarding", lambda study: study.solve(["chain_limit", "cmr"], minimize="cost_ratio")),
        ("comparison", lambda study: study.eval()),
    ],
)
def test_results_show_as_they_did(name, run):
    results = run(roamcost.Study(name))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        loaded = again(again(results))
    assert_same(loaded, results)
    assert (loaded.warnings, loaded.failures) == (results.warnings, results.failures)


def test_results_draw_as_they_did():
    results = roamcost.Study("anchor").set(cmr=2).sweep(anchors=range(4)).eval()
    assert again(results).plot().files == results.plot().files


def test_a_check_keeps_its_verdict():
    check = roamcost.check("hwang-anchors", strict=True)
    assert not again(check) and again(check).to_junit() == check.to_junit()
    assert_same(again(check), check)


def test_a_damaged_pickle_or_another_versions_is_refused():
    restore, (stored,) = roamcost.Study("anchor")._native.__reduce__()
    with pytest.raises(roamcost.Error, match="damaged"):
        restore(stored[:-3])
    with pytest.raises(roamcost.Error, match="another version"):
        restore(b"\0" + stored[1:])
