//! The page of `report`.

use crate::common::Folder;
use crate::plots::text_of;

fn page(folder: &Folder, arguments: &str) -> String {
    folder.expect(&format!("report {arguments} -o -"), 0, "").stdout
}

/// The model file on a page.
fn model_file(page: &str) -> String {
    let text = page.split("<pre>").nth(1).unwrap().split("</pre>").next().unwrap();
    text.replace("&quot;", "\"").replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}

#[test]
fn it_has_the_question_the_answer_and_what_they_rest_on() {
    let page = page(
        &Folder::new(),
        "overflow --set users=1000 --for capacity --where 'p_overflow <= 10%' --max-events 3e6",
    );
    let text = text_of(&page);
    // P(X > 1040) is 0.1009 and P(X > 1041) is 0.0954, for a Poisson mean of 1000.
    for words in [
        "What must capacity (records that the register holds) be, so that p_overflow (chance of more users than records) is at most 10%?",
        "The answer is capacity = 1041 (the smallest that holds), where p_overflow is 9.5",
        "Users arrive at random",
        "users 1000 file",
        "metric published exact simulation",
        "On both sides of the answer",
        "elasticity, by exact",
    ] {
        assert!(text.contains(words), "{words}: {text}");
    }
    assert!(
        !["http:", "https:", "src=", "href=", "url(", "@import", "<script"]
            .iter()
            .any(|outside| page.contains(outside))
    );
}

#[test]
fn every_warning_is_on_the_page_and_so_is_a_failure() {
    let folder = Folder::new();
    let run = folder.expect(
        "report anchor --set cmr=2 --for anchors --where 'dcc_cost < 1' --between 0..6",
        1,
        "no solution",
    );
    let text = text_of(&folder.read("anchor.html"));
    assert!(text.contains("found no value") && text.contains("no solution"), "{}", run.stderr);
    let run = folder.expect("report anchor --set cmr=2", 0, "warning");
    let text = text_of(&folder.read("anchor.html")).replace("&gt;", ">");
    assert!(
        run.stderr
            .lines()
            .filter_map(|line| line.strip_prefix("warning: "))
            .all(|warning| text.contains(warning))
    );
}

#[test]
fn a_users_text_stays_text() {
    let hostile = "</title></pre><script>alert(1)</script> & \"x\" <img src=x>";
    let folder = Folder::with(
        "m.toml",
        format!(
            "# {hostile}\ntitle = '{hostile}'\nmodel = 'anchor'\nsweep.cmr = [0.2, 0.4]\n[[plot]]\nx = 'cmr'\ny = 'dcc_cost'\ncaption = '{hostile}'"
        ),
    );
    let page = page(&folder, "m.toml");
    assert!(
        !page.contains("<script")
            && !page.contains("<img")
            && page.matches("</title>").count() == 1
    );
    assert_eq!(model_file(&page), folder.read("m.toml"));
}

#[test]
fn its_model_file_repeats_the_study_with_its_overrides() {
    let folder = Folder::new();
    for (file, flags, command) in [
        (
            "biaz-vaidya-pointers",
            "--set cmr=0.123456789012 --set call_rate=1.23456789/h --formula 'gap=scheme1_cost - scheme2_cost'",
            "solve",
        ),
        (
            "custom",
            "--sweep 'cmr=0.1..1 points 3 log' --for limit --maximize saving --between 1..9",
            "solve",
        ),
        (
            "hwang-figure-4",
            "--set cmr=1/3 --sweep anchors=1,2 --seed 7 --metrics dcc_cost",
            "simulate",
        ),
        (
            "sue-lo-register",
            "--set users=20 --set capacity_ratio=1.1 --set arrival_profile=1,2.5 --set period=6",
            "eval",
        ),
    ] {
        folder.write(
            "model.toml",
            model_file(&page(&folder, &format!("{file} {flags} --max-events 1e6"))),
        );
        assert_eq!(
            folder.json(&format!("{command} model.toml"))["rows"],
            folder.json(&format!("{command} {file} {flags} --max-events 1e6"))["rows"]
        );
    }
}

#[test]
fn a_trace_gives_the_load_the_fit_and_the_size_both_ways() {
    let folder = Folder::with("trace.csv", roamcost::Catalog::starter("trace").unwrap());
    let backtest = &folder.json("fit trace.csv --zone gym")["backtest"];
    let text = text_of(&page(&folder, "trace.csv --zone gym"));
    let both = format!(
        "alpha &gt;= 99% capacity = {} capacity = {}",
        backtest["model_capacity"], backtest["trace_capacity"]
    );
    for words in [
        &both,
        "On the trace itself, capacity is",
        "model.toml trace.csv --zone=gym -o",
        "Load in zone gym",
        "KS distance",
        "Through the period",
    ] {
        assert!(text.contains(words), "{words}: {text}");
    }
}

#[test]
fn it_writes_nothing_but_a_page() {
    let folder = Folder::with("m.html", "model = 'anchor'");
    folder.expect("report anchor -o page.pdf", 2, "a report is a .html file");
    folder.expect("report m.html", 2, "it is the input");
    folder.expect("report anchr", 2, "did you mean");
}

#[test]
fn the_trace_is_held_against_each_point_and_a_gap_is_told() {
    let folder = Folder::with("trace.csv", roamcost::Catalog::starter("trace").unwrap());
    let flags = "--zone gym --for capacity --where 'alpha >= 99%' --sweep policy=random,reject";
    let text = text_of(&page(&folder, &format!("overflow trace.csv {flags} --sweep users=50,60")));
    for row in folder.json(&format!("replay trace.csv --model overflow {flags}"))["rows"]
        .as_array()
        .unwrap()
    {
        let place = format!(
            "policy = {} and users = 60 capacity = ",
            row["parameters"]["policy"].as_str().unwrap()
        );
        let on_trace = text.split(&place).nth(1).unwrap().split(' ').nth(3).unwrap();
        assert_eq!(on_trace, row["parameters"]["capacity"].to_string());
    }
    assert!(text.contains("is far from the trace's"));
    assert!(text_of(&page(&folder, "anchor trace.csv")).contains("rests on the model file alone"));
}
