//! What was written for the second release, which brought model files of format version 2, still works.
//! This file passes against that release too, so it must not be changed to suit a later one.
//!
//! `tests/data/second-release` has files that it bundled, wrote with `fit`, or read. `results.jsonl` there
//! has some of its own exact and published rows for them.

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use roamcost::{
    Anchor, AxisScale, Backtest, Catalog, Check, CheckedFile, Drawing, Error, ErrorKind,
    Expectation, Finding, Fit, Format, Forwarding, Gallery, Input, Method, MetricInfo, ModelFile,
    ModelInfo, Overflow, ParameterInfo, Picture, Plot, Progress, Question, Replication, Report,
    Residence, Results, Row, Simulation, Study, Trace, TraceOptions, Unit, Verdict,
};
use serde::Serialize;
use serde_json::Value;

fn data(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/data/second-release").join(name)
}

fn is_shareable<T: Clone + Debug + Send + Sync + 'static>() {}
fn is_copy<T: Copy>() {}
fn has_default<T: Default>() {}
fn serialises<T: Serialize>() {}

fn assert_words<T>(choices: &[T], expected: &str)
where
    T: Copy + Debug + Display + Eq + Hash + Serialize + Into<Input> + FromStr<Err = Error>,
{
    let words: Vec<String> = choices.iter().map(T::to_string).collect();
    assert_eq!(words.join(", "), expected);
    for (choice, word) in choices.iter().zip(words) {
        assert_eq!(word.parse::<T>().unwrap(), *choice);
    }
}

#[test]
fn its_types_keep_their_traits_and_their_words() {
    let _: fn(Vec<OsString>) -> u8 = roamcost::run_arguments;
    let _: fn(fn(&str) -> String) = roamcost::spell_options;
    let _ = [is_shareable::<Catalog>, is_shareable::<ModelInfo>, is_shareable::<Question>];
    let _ = [is_shareable::<Check>, is_shareable::<CheckedFile>, is_shareable::<Finding>];
    let _ = [is_shareable::<Expectation>, is_shareable::<Backtest>, is_shareable::<ModelFile>];
    let _ = [is_shareable::<Plot>, is_shareable::<Drawing>, is_shareable::<Gallery>];
    let _ = [is_shareable::<Report>, is_shareable::<Progress>, is_shareable::<Input>];
    let _ = [is_shareable::<Trace>, is_shareable::<TraceOptions>];
    let _ = [is_copy::<ParameterInfo>, is_copy::<MetricInfo>, is_copy::<ErrorKind>];
    let _ = [has_default::<Drawing>, has_default::<ModelFile>, has_default::<ErrorKind>];
    let _ = [has_default::<Question>, serialises::<Catalog>, serialises::<ModelInfo>];
    let _ = [serialises::<Results>, serialises::<Row>, serialises::<Fit>, serialises::<Backtest>];
    let _ = [serialises::<Check>, serialises::<CheckedFile>, serialises::<Finding>];
    let _ = [serialises::<Expectation>];

    assert_words(&[Picture::Svg, Picture::Png], "svg, png");
    assert_words(&[AxisScale::Linear, AxisScale::Log], "linear, log");
    assert_words(
        &[Unit::None, Unit::Share, Unit::Time, Unit::PerTime],
        "none, share, time, per-time",
    );
    use Verdict::*;
    assert_words(&[NotSimulated, OnlySimulated, Agrees], "not simulated, simulated only, agrees");
    assert_words(&[PublishedGap, ExactDisagrees], "published differs, exact disagrees");
    assert_words(&[TooImprecise], "too imprecise to tell");
    assert_words(
        &[ApproximateWithin, ApproximateOff],
        "approximate is within its error, approximate is outside its error",
    );
}

#[test]
fn its_model_files_give_the_same_rows() -> Result<(), Error> {
    let lines = std::fs::read_to_string(data("results.jsonl")).unwrap();
    assert_eq!(lines.lines().count(), 31);
    for line in lines.lines() {
        let expected: Value = serde_json::from_str(line).unwrap();
        let study = Study::open(data(expected["file"].as_str().unwrap()))?;
        let results = if expected["command"] == "solve" { study.solve()? } else { study.eval()? };
        assert_eq!(results.rows().len(), expected["rows"], "{}", study.name());
        let row = &results.rows()[expected["row"].as_u64().unwrap() as usize];
        assert_eq!(row.method().name(), expected["method"], "{}", study.name());
        for (name, value) in expected["values"].as_object().unwrap() {
            let value = value.as_f64().unwrap();
            let found = row.metric(name).or(row.parameter(name)).unwrap_or(f64::NAN);
            // The absolute part is for a saving at its break-even, which is 0 but for rounding.
            let is_same = approx::relative_eq!(found, value, max_relative = 1e-8, epsilon = 1e-12);
            assert!(is_same, "{}: `{name}` is {found}, not {value}", study.name());
        }
    }
    Ok(())
}

#[test]
fn its_fitted_files_still_advise_their_own_capacity() -> Result<(), Error> {
    for name in ["fitted-register.toml", "fitted-classes.toml"] {
        let study = Study::open(data(name))?;
        let written = study.eval()?.rows()[0].parameter("capacity").unwrap();
        let advised = study.solve()?.rows()[0].parameter("capacity").unwrap();
        // The advice is by `approximate`, which a later release may correct a little.
        assert!((advised - written).abs() <= 1.0, "{name}: {advised} for {written}");
    }
    assert_eq!(Study::open(data("fitted-classes.toml"))?.files().len(), 4);
    assert_eq!(Study::open_all(data(""))?.len(), 14);
    Ok(())
}

#[test]
fn its_declared_names_outlive_their_study() -> Result<(), Error> {
    let mut study = Study::open(data("custom-erlang.toml"))?;
    study.formula("twice", "2 * blocking")?;
    let model: ModelInfo = study.model();
    let parameter: ParameterInfo = model.parameters().next().unwrap();
    let formula: MetricInfo = model.metrics().last().unwrap();
    drop((study, model));
    let texts: [&'static str; 4] =
        [parameter.name(), formula.name(), formula.symbol(), formula.help()];
    assert_eq!(texts, ["load", "twice", "twice", "2 * blocking"]);
    assert_eq!(formula.unit(), Unit::None);
    Ok(())
}

#[test]
fn its_catalog_describes_the_models() -> Result<(), Error> {
    let catalog = Catalog::new()?;
    assert!(catalog.models().iter().any(|model| model.name() == "custom"));
    assert!(catalog.files().iter().any(|file| file.name() == "stadium" && file.title().is_some()));
    assert!(catalog.render(Format::Csv).starts_with("kind,name,meaning"));
    assert!(Catalog::starter("anchor")?.parse::<Study>().is_ok());

    let model = ModelInfo::find("overflow")?;
    assert!(model.methods().contains(&Method::Approximate));
    assert!(model.render(Format::Table).starts_with(model.title()));
    let parameter = |name: &str| model.parameters().find(|found| found.name() == name).unwrap();
    let capacity = parameter("capacity");
    let range: Option<RangeInclusive<f64>> = capacity.range();
    assert_eq!((capacity.symbol(), capacity.default_value()), ("M", "110"));
    assert_eq!((range, capacity.is_whole()), (Some(1.0..=1e10), true));
    assert_eq!(parameter("residence_mean").unit(), Unit::Time);
    let choices: &'static [&'static str] = parameter("on_departure").choices();
    assert!(choices == ["release", "refill"] && !capacity.help().is_empty());
    Ok(())
}

#[test]
fn its_builders_take_stays_and_profiles() -> Result<(), Error> {
    let anchor = Anchor::builder().residence(Residence::Gamma).residence_cv(2.0).build()?;
    assert_ne!(anchor.exact().dcc_cost(), Anchor::builder().build()?.exact().dcc_cost());
    Forwarding::builder().residence(Residence::Lognormal).residence_cv(2.0).build()?;
    Replication::builder().residence(Residence::Weibull).residence_cv(2.0).build()?;
    assert!(Anchor::builder().residence_samples("no such file").build().is_err());
    assert!(Forwarding::builder().residence_samples("no such file").build().is_err());
    assert!(Replication::builder().residence_samples("no such file").build().is_err());

    let register = Overflow::builder().arrival_profile(&[1.0, 3.0]).period(200.0).build()?;
    approx::assert_relative_eq!(register.exact().peak_users().unwrap(), 150.0, max_relative = 1e-6);
    let settings = Simulation::default().relative_precision(0.5)?;
    let estimates = Overflow::builder().build()?.simulate(&settings)?;
    assert!(estimates.metrics().any(|(name, estimate)| name == "alpha" && estimate.value() > 0.5));
    Ok(())
}

#[test]
fn its_studies_take_values_and_questions() -> Result<(), Error> {
    let mut study = Study::open("overflow")?;
    study.set_value("call_rate", 2)?;
    study.sweep_values("users", [100.0, 1000.0])?;
    study.choose_metrics(&["p_overflow"])?;
    study.set_simulation("seed", 3)?;
    study.warn("mine");
    study.add_sensitivity();
    let question = Question::new("capacity").such_that("p_overflow <= 1%").between(1, 5000);
    study.ask(&question.method(Method::Exact).verify(false))?;
    let answers = study.solve()?;
    let row: &Row = &answers.rows()[1];
    assert!(row.parameters().any(|pair| pair == ("capacity", Input::Number(1074.0))));
    assert_eq!(row.metrics().map(|(name, _)| name).collect::<Vec<_>>(), ["p_overflow"]);
    assert!(
        row.question().is_some() && row.sensitivity("capacity").any(|(name, _)| name == "users")
    );
    assert_eq!(answers.warnings(), ["mine"]);
    let _: &[String] = answers.notes();
    assert_eq!(answers.present(Format::Csv)?, answers.render(Format::Csv));

    let mut study = Study::open(data("formulas.toml"))?;
    let mut best_limit = |question: Question| {
        study.ask(&question.within("1..20"))?;
        Ok::<_, Error>(study.solve()?.rows()[0].parameter("chain_limit"))
    };
    let cheapest = best_limit(Question::new("chain_limit").minimize("scheme1_cost"))?;
    assert_eq!(cheapest, best_limit(Question::new("chain_limit").maximize("saving"))?);

    let mut study = Study::open(data("counts.toml"))?;
    study.split_by_hour()?;
    assert_eq!(study.run(&[Method::Exact])?.rows().len(), 24);
    Ok(())
}

#[test]
fn its_errors_have_kinds_and_places() {
    let error = "model = 'anchor'\n[parameters]\ncmrr = 1".parse::<Study>().unwrap_err();
    assert_eq!((error.kind(), error.line().map(|(_, line)| line)), (ErrorKind::Input, Some(3)));
    assert!(error.hint().is_some_and(|hint| hint.contains("cmr")));
    assert_eq!(Study::open("no/such.toml").unwrap_err().kind(), ErrorKind::Io);
    let _ = [ErrorKind::TooLarge, ErrorKind::NotApplicable];

    let progress = Progress::default();
    let mut study = Study::open("anchor").unwrap();
    study.watch(&progress);
    assert_eq!(progress.done(), 0.0);
    progress.cancel();
    assert_eq!(study.simulate().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn its_checks_give_findings() -> Result<(), Error> {
    let mut study = Study::open("hwang-anchors")?;
    study.set_simulation("precision", 0.05)?;
    let check: Check = study.check()?;
    assert!(check.passed() && !check.clone().strict(true).passed());
    assert_eq!(Check::of(&[study])?.render(Format::Csv), check.render(Format::Csv));
    let file: &CheckedFile = &check.files()[0];
    assert!(file.passed() && file.comparisons() > 0 && file.warnings().is_empty());
    assert_eq!(file.name(), "hwang-anchors");
    let finding = file.findings().iter().find(|finding| finding.metric() == "dcc_cost").unwrap();
    assert!(finding.passed() && finding.verdict() == Verdict::PublishedGap);
    assert!(finding.value(Method::Published) < finding.estimate().map(|estimate| estimate.low()));
    assert!(finding.parameters().any(|(name, _)| name == "cmr"));
    let expectation: &Expectation = &file.expectations()[0];
    assert!(expectation.passed() && expectation.text() != expectation.evidence());
    Ok(())
}

#[test]
fn its_traces_are_fitted_and_replayed() -> Result<(), Error> {
    let text = Catalog::starter("trace")?;
    let trace =
        Trace::from_reader("trace.csv", text.as_bytes(), &TraceOptions::default().pool(true))?;
    assert!(trace.warnings().is_empty());
    let mut fit = Fit::of(&trace);
    assert_eq!(fit.best_family(), Some(Residence::Lognormal));
    let peak = fit.measurement("peak_users").unwrap();
    assert!(fit.measurements().any(|pair| pair == ("peak_users", peak)));
    let backtest: Backtest = fit.backtest().unwrap().clone();
    let file: ModelFile = fit.model_file("overflow", "fitted")?;
    assert!(file.attachments().is_empty() && file.text().contains("arrival_profile"));
    assert!(fit.warnings().iter().any(|warning| warning.contains("call_rate")));
    assert!(fit.render(Format::Json).contains("peak_users"));
    assert!(!fit.plot(Picture::Svg)?.files().is_empty());
    let advised = file.study()?.solve()?.rows()[0].parameter("capacity");
    assert_eq!(advised, Some(backtest.model_capacity() as f64));

    let mut study = Study::open("overflow")?;
    study.ensure_replayable()?;
    assert_eq!(study.replay(&trace)?.rows().len(), 1);
    study.split_by_zone();
    study.ask(&Question::new("capacity").such_that("alpha >= 99%"))?;
    let needed = study.solve_on(&trace)?.rows()[0].parameter("capacity");
    assert_eq!(needed, Some(backtest.trace_capacity() as f64));
    let _: fn(&Study, &Fit) -> Result<Report, Error> = Study::report_on;
    Ok(())
}

#[test]
fn its_trace_options_are_taken() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let log = "who,at,where,what\na,01.03.2026 10:00,x,hi\na,01.03.2026 11:00,y,hi\n\
               a,01.03.2026 13:00,y,bye\nb,01.03.2026 10:00,none,hi\n";
    std::fs::write(folder.path().join("log.csv"), log).unwrap();
    let columns = TraceOptions::default().column("user", "who").column("time", "at");
    let events = columns.column("zone", "where").column("event", "what").event("hi", "move");
    let times = events.event("bye", "leave").time_format("%d.%m.%Y %H:%M").time_zone("UTC");
    let limits = times.no_zone(&["none"]).min_stay("1min").max_gap("1day").lost_after("1day");
    let options = limits.zone("y").watch(&Progress::default());
    let _ = TraceOptions::default().duration_unit("min");
    let files = Trace::files(&[folder.path()])?;
    assert_eq!(Fit::of(&Trace::read(&files, &options)?).measurement("zones"), Some(1.0));
    Ok(())
}

#[test]
fn its_plots_and_reports_are_drawn() -> Result<(), Error> {
    let mut study = Study::open("anchor")?;
    study.sweep("cmr", "0.5,1,2")?;
    let curve = Plot::default().x("cmr").y("cost_ratio").method(Method::Exact).reference(1.0);
    let scaled = curve.x_scale(AxisScale::Log).y_scale(AxisScale::Linear).width(640).height(480);
    let plot = scaled.title("Mine").caption("A caption").stem("mine").picture(Picture::Svg);
    let drawing: Drawing = study.plot(&plot.clone().solved(false).sensitivity(false))?;
    let (name, bytes) = &drawing.files()[0];
    assert!(name == "mine.svg" && String::from_utf8_lossy(bytes).contains("Mine"));
    assert!(drawing.warnings().is_empty());
    let bare = study.eval()?.plot(&plot.no_title(true).no_caption(true))?;
    assert!(!String::from_utf8_lossy(&bare.files()[0].1).contains("A caption"));

    study.sweep("anchors", "2,4,6")?;
    assert_eq!(
        study.plot(&Plot::default().heat("cost_ratio").heat_scale(AxisScale::Log))?.files().len(),
        1
    );
    assert_eq!(
        study.plot(&Plot::default().lowest("dcc_cost").lowest("is41_cost"))?.files().len(),
        1
    );
    let gallery =
        Gallery::of(&["biaz-vaidya-table-1-map"])?.draw(Picture::Svg, &Progress::default())?;
    assert!(gallery.files().iter().any(|(name, _)| name.ends_with(".svg")));

    let mut study = Study::open(data("custom-erlang.toml"))?;
    study.set_simulation("precision", 0.05)?;
    let report: Report = study.report()?;
    assert!(report.html().contains("<svg") && report.failures().is_empty());
    assert!(report.warnings().is_empty());
    Ok(())
}
