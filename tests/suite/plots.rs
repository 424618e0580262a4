use crate::common::Folder;

const SWEEP: &str = "plot anchor --sweep anchors=0..6";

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
    let folder = Folder::new();
    let lines = |set: &str| {
        folder.expect(
            &format!(
                "plot anchor {set} --sweep cmr=0.5,0.8,1,2,3 -y dcc_cost --method published -o \
                 p.svg"
            ),
            0,
            "",
        );
        let svg = folder.read("p.svg");
        svg.lines().find(|line| line.contains("#0072B2")).unwrap().matches(',').count()
    };
    assert_eq!((lines(""), lines("--set move_local=0 --set move_regional=0")), (5, 3));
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
            && folder.read("out/m-2.svg").contains("dcc_call_cost, exact")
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
