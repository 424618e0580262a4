use crate::common::Folder;

const SWEEP: &str = "plot anchor --sweep anchors=0..6";

pub fn drawn(arguments: &str) -> String {
    Folder::new().expect(&format!("plot {arguments} -o -"), 0, "").stdout
}

/// The text of a picture or a page, without its markup.
pub fn text_of(markup: &str) -> String {
    let between: String =
        markup.split('<').filter_map(|piece| Some(piece.split_once('>')?.1)).collect();
    between.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn words(arguments: &str) -> String {
    text_of(&drawn(arguments))
}

#[test]
fn svg_and_png_need_no_font_and_are_the_same_each_time() {
    let folder = Folder::new();
    for (file, start) in [("p.svg", &b"<svg width=\"800\""[..]), ("P.PNG", b"\x89PNG")] {
        let draw = || {
            folder.expect(
                &format!("{SWEEP} -y dcc_cost --method exact,simulation -o {file}"),
                0,
                "wrote",
            );
            std::fs::read(folder.path(file)).unwrap()
        };
        let first = draw();
        assert!(first.starts_with(start) && first == draw());
    }
    assert!(folder.read("p.svg").contains("earlier anchors kept linked, K"));
}

#[test]
fn a_title_stays_text() {
    let folder = Folder::new();
    folder.expect(&format!("{SWEEP} -y dcc_cost --title 'a < b & </text><script>\u{1}'"), 0, "");
    assert!(folder.read("anchor.svg").contains("a &lt; b &amp; &lt;/text&gt;&lt;script&gt;"));
}

#[test]
fn awkward_data_gives_a_plot_or_a_reason() {
    let folder = Folder::new();
    for (arguments, code, words) in [
        ("anchor --sweep anchors=0..6 -y is41_cost", 0, "wrote"),
        ("anchor --sweep anchors=3 -y dcc_cost --x-scale log --y-scale log", 0, "wrote"),
        ("anchor --sweep anchors=0..6 -y dcc_cost --x-scale log", 0, "leaves out 2 points"),
        (
            "anchor --sweep 'cmr=1e-12..1e12 points 99 log' -y dcc_cost --reference 0",
            0,
            "leaves out the reference",
        ),
        (
            "overflow --sweep 'capacity=100..900 step 20' -y p_overflow --y-scale log",
            0,
            "not above 0 on a log axis",
        ),
        ("overflow --sweep policy=random,lru -y alpha", 0, "wrote"),
        (
            "forwarding --set failure_rate=0 --sweep cmr=1,2 -y scheme1_fault_probability",
            0,
            "wrote",
        ),
        (
            "forwarding --set failure_rate=0 --sweep cmr=1,2 -y scheme1_fault_probability \
             --y-scale log",
            2,
            "nothing to plot",
        ),
        ("overflow --set policy=lru --sweep capacity=90,99 -y beta_table1", 2, "nothing to plot"),
        (
            "forwarding --sweep chain_limit=1..50 --sweep cmr=1,2 -y cost_ratio",
            2,
            "limit of 40 lines",
        ),
    ] {
        folder.expect(&format!("plot {arguments} -o p.svg"), code, words);
        assert!(!folder.read("p.svg").contains("NaN"));
    }
}

#[test]
fn a_line_does_not_bridge_points_that_have_no_value() {
    let strokes = |formula: &str| {
        let svg = drawn(&format!(
            "anchor --sweep 'cmr=1..5 step 1' --formula 'y={formula}' -y y --method exact"
        ));
        svg.matches("stroke=\"#0072B2\"").count()
    };
    assert_eq!((strokes("cmr"), strokes("cmr * (cmr - 3) / (cmr - 3)")), (1, 2));
}

#[test]
fn a_line_gets_more_points_at_its_knee() {
    let depths = |formula: &str| {
        depths(
            &drawn(&format!(
                "anchor --sweep 'cmr=1..5 step 1' --formula 'y={formula}' -y y --method exact"
            )),
            "#0072B2",
        )
    };
    assert_eq!(depths("cmr").len(), 5);
    // The peak is between two points of the sweep, and the ends are level with each other.
    let peaked = depths("max(0, 1 - abs(cmr - 2.5))");
    let (top, ends) = (peaked.iter().copied().fold(f64::MAX, f64::min), peaked[0]);
    assert_eq!(peaked.iter().filter(|&&depth| depth == top).count(), 1);
    assert!(ends > top && peaked.len() <= 30);
}

#[test]
fn several_plots_go_to_a_folder() {
    let plots = "[[plot]]\nx = 'cmr'\ny = 'dcc_cost'\n[[plot]]\nx = 'cmr'\ny = ['dcc_move_cost', \
                 'dcc_call_cost']";
    let folder =
        Folder::with("m.toml", format!("model = 'anchor'\nsweep.cmr = [0.2, 0.4]\n{plots}"));
    folder.expect("plot m.toml -o out", 0, "");
    assert!(
        folder.path("out/m-1.svg").exists()
            && folder.read("out/m-2.svg").contains("DCC cost of finding one callee")
    );
}

#[test]
fn figures_can_be_picked_and_found_stale() {
    let folder = Folder::new();
    folder.expect("figures lin", 0, "8 files");
    assert!(
        folder.read("plots/lin-table-1.md").contains("| 100 | 10 | printed | 99.673 | 99.840 |")
    );
    folder.expect("figures lin --check", 0, "");
    folder.write("plots/lin-figure-11a.csv", "edited");
    folder.expect("figures lin-figure-11 --check", 1, "lin-figure-11a.csv");
    folder.expect("figures lin-figure-1", 2, "did you mean");
}

#[test]
fn symbols_have_subscripts_and_legends_have_words() {
    let svg = drawn("hwang-figure-3 --method exact");
    assert!(svg.contains("font-size=\"75%\">i</tspan>") && !svg.contains("P_i"));
    assert!(svg.contains("IS-41 cost per call, moves included") && !svg.contains("is41_cost"));
}

#[test]
fn a_method_has_one_line_style_whatever_else_is_drawn() {
    let strokes = |arguments: &str| {
        drawn(&format!("anchor --sweep anchors=0..6 {arguments}"))
            .matches("stroke=\"#D55E00\"")
            .count()
    };
    // The second series is one stroke and its sample if exact, and many dashes if published.
    assert_eq!(strokes("-y is41_cost,dcc_cost --method exact"), 2);
    assert!(strokes("-y is41_cost,dcc_cost --method published") > 40);
    assert_eq!(strokes("-y dcc_cost"), 0, "a method has no colour of its own");
}

#[test]
fn lines_that_hide_each_other_are_named() {
    assert!(words("biaz-vaidya-figure-9a").contains("All 4 lines coincide at this scale."));
    let both = words("anchor --sweep anchors=0..6 -y is41_cost,dcc_cost");
    assert!(both.contains("The exact and published lines coincide at this scale for IS-41 cost"));
    assert!(!words("anchor --sweep anchors=0..6 -y dcc_cost").contains("coincide"));
}

#[test]
fn a_journal_can_set_the_size_and_do_without_the_words() {
    let svg =
        drawn("hwang-figure-4 --method exact --width 420 --height 300 --no-title --no-caption");
    assert!(
        svg.starts_with("<svg width=\"420\" height=\"300\"")
            && !svg.contains("Hwang")
            && !svg.contains("CMR")
    );
    Folder::new().expect(
        "plot hwang-figure-4 --width 99999",
        2,
        "--width must be from 240 to 2400",
    );
    Folder::new().expect(
        "plot hwang-figure-4 --width 240 --height 240",
        2,
        "needs a height of at least",
    );
}

#[test]
fn too_many_series_are_refused_before_the_work() {
    // The work would meet the shares that sum to over 1, and say so.
    let sweeps = "--sweep anchors=0..50 --sweep cmr=1,2";
    Folder::new().expect(&format!("plot anchor {sweeps} -y dcc_cost"), 2, "limit of 40 lines");
}

#[test]
fn titles_and_captions_follow_overrides() {
    let changed = words("lin-figure-11a --set users=500 --method exact");
    assert!(
        changed.contains("α for N = 500")
            && !changed.contains("N = 100")
            && !changed.contains("equation (5)")
    );
    assert!(changed.contains("With N = 500, λ = 1,"));
    assert!(
        words("hwang-figure-4 --set cmr=0.5").contains("With a long chain"),
        "that is no change"
    );
    assert!(!words("lin-figure-11a -y beta --method exact").contains("α for"));
}

/// The corners of each line that has this in its markup.
pub fn lines(svg: &str, has: &str) -> Vec<Vec<(f64, f64)>> {
    let corner = |point: &str| {
        point.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).unwrap()
    };
    let corners = |line: &str| {
        let points = line.split("points=\"").nth(1).unwrap().split('"').next().unwrap();
        points.split_whitespace().map(corner).collect()
    };
    svg.lines()
        .filter(|line| line.starts_with("<polyline") && line.contains(has))
        .map(corners)
        .collect()
}

/// How far down the picture each corner of the first line of this colour is.
fn depths(svg: &str, colour: &str) -> Vec<f64> {
    lines(svg, colour)[0].iter().map(|corner| corner.1).collect()
}

#[test]
fn each_scheme_is_drawn_at_its_own_best_or_the_plot_says_not() {
    let folder = Folder::new();
    let file = folder.run("new best-chains").stdout;
    let is_bypass_cheaper = |svg: &str| depths(svg, "#0072B2")[0] > depths(svg, "#D55E00")[0];
    let best = drawn("best-chains");
    assert!(is_bypass_cheaper(&best) && text_of(&best).contains("(bypass), C1, at its best K"));

    folder.write("plain.toml", file.replace("solved = true\n", ""));
    let plain = folder
        .expect("plot plain.toml -o -", 0, "drawn at chain_limit = 6, not at the answers")
        .stdout;
    assert!(!is_bypass_cheaper(&plain) && text_of(&plain).contains("Drawn at K = 6, not at the K"));
    assert_eq!(folder.run("plot plain.toml --solved -o -").stdout, best);

    let beside = words("best-chains --solved -y scheme1_cost,plain_cost");
    assert!(beside.contains("at its best K") && beside.contains("at K = 6"));
    folder.expect("plot hwang-figure-3 --solved", 2, "no [[solve]] table optimises");
    folder.expect(
        "plot best-chains --sweep chain_limit=2,4 -y scheme1_cost --solved",
        2,
        "against `chain_limit`",
    );
}

#[test]
fn a_title_follows_a_new_question() {
    let heading = |flags: &str| {
        Folder::new()
            .expect(&format!("solve register-sizing --sweep users=30 {flags}"), 0, "")
            .stdout
    };
    assert!(heading("--for capacity --where 'alpha >= 90%'").starts_with("Records per user"));
    assert!(
        heading("--for capacity --where 'alpha >= 99%'").contains("the question “alpha >= 99%”")
    );
    assert!(!heading("--for capacity_ratio --where 'beta >= 99%'").contains("the question"));
    assert!(
        words("register-sizing --sweep users=30,60").contains("M/N is solved for: beta &gt;= 99%.")
    );
}

#[test]
fn words_in_a_guessed_encoding_are_not_handed_on_in_silence() {
    let text = "title = 'Zürich'\nmodel = 'anchor'\nsweep.cmr = [0.2, 0.4]";
    let folder = Folder::with("old.toml", crate::common::windows_1252(text));
    folder.write("new.toml", text);
    for command in ["plot -y dcc_cost", "report"] {
        let run = folder.expect(&format!("{command} old.toml -o -"), 0, "read as Windows-1252");
        assert!(run.stdout.contains("Zürich"));
        assert_eq!(folder.expect(&format!("{command} new.toml -o -"), 0, "").stderr, "");
    }
}
