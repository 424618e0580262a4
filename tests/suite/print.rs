//! Figures for a paper: PDF, grey, labels and the titles of axes.

use std::io::Read;

use crate::common::Folder;
use crate::plots::{drawn, lines, text_of, words};

const RATIO: &str =
    "forwarding --sweep 'cmr=0.01..1 points 9 log' -x cmr -y cost_ratio --method exact";
const GRID: &str = "anchor --sweep anchors=0..6 --sweep 'cmr=0.1..0.7 step 0.1' --method exact";

const LABELLED: &str = "model = 'anchor'
methods = ['exact']
metrics = ['dcc_cost', 'is41_cost']
sweep.cmr = [0.2, 0.4]
labels = { cmr = 'call-to-mobility ratio', dcc_cost = 'Ours', is41_cost = 'The standard' }";

fn find(bytes: &[u8], part: &str) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part.as_bytes())
}

/// The drawing operators of a PDF's page.
fn operators(pdf: &[u8]) -> String {
    let starts = (0..pdf.len()).filter(|&at| pdf[at..].starts_with(b"\nstream\n"));
    let inflated = |start: usize| {
        let mut text = String::new();
        let stream = &pdf[start + "\nstream\n".len()..];
        flate2::read::ZlibDecoder::new(stream).read_to_string(&mut text).ok().map(|_| text)
    };
    starts.filter_map(inflated).collect()
}

fn pdf(arguments: &str) -> Vec<u8> {
    let folder = Folder::new();
    folder.expect(&format!("plot {arguments} -o figure.pdf"), 0, "wrote");
    std::fs::read(folder.path("figure.pdf")).unwrap()
}

fn has_colour(svg: &str) -> bool {
    svg.split("=\"#").skip(1).any(|hex| hex[..2] != hex[2..4] || hex[..2] != hex[4..6])
}

#[test]
fn a_pdf_is_vector_with_its_font_and_the_same_each_time() {
    let arguments = format!("{RATIO} --width 400 --height 320 --title λ");
    let file = pdf(&arguments);
    assert!(file.starts_with(b"%PDF-1.4") && file.len() < 40_000);
    for part in ["/MediaBox [0 0 300 240]", "+DejaVuSans", "/FontFile2", "/ToUnicode", "<03BB>"] {
        assert!(find(&file, part).is_some(), "{part}");
    }
    assert!(find(&file, "/Image").is_none());
    assert!(operators(&file).contains(" RG\n") && operators(&file).contains(" Tj\n"));
    assert_eq!(file, pdf(&arguments));
}

#[test]
fn characters_that_the_font_lacks_are_named() {
    let folder = Folder::new();
    for file in ["p.pdf", "p.png"] {
        folder.expect(&format!("plot {RATIO} --title 'α 日本' -o {file}"), 0, "font lacks “日本”");
    }
    assert_eq!(folder.run(&format!("plot {RATIO} --title 日本 -o -")).stderr, "");
}

#[test]
fn no_kind_of_picture_has_colour_in_grey() {
    for arguments in [
        format!("{RATIO} --sweep chain_limit=2,4,6"),
        format!("{GRID} --heat cost_ratio"),
        format!("{GRID} --lowest dcc_cost,is41_cost"),
        "anchor --sensitivity -y dcc_cost".into(),
    ] {
        assert!(has_colour(&drawn(&arguments)), "{arguments}");
        assert!(!has_colour(&drawn(&format!("{arguments} --grey"))), "{arguments}");
    }
    let page = operators(&pdf(&format!("{GRID} --heat cost_ratio --grey")));
    assert!(page.contains(" g\n") && !page.contains(" rg\n") && !page.contains(" RG\n"));
}

#[test]
fn grey_lines_differ_by_dash_and_marker() {
    let svg = drawn(&format!("{RATIO} --sweep chain_limit=2,4 --grey"));
    let strokes = lines(&svg, "stroke-width=\"6\"");
    let length = |line: &[(f64, f64)]| line[line.len() - 1].0 - line[0].0;
    let solid = strokes.iter().filter(|line| length(line) > 1000.0).count();
    assert!(solid == 1 && strokes.len() > 40, "one line is solid, and the other dashed");
    let markers = |corners: usize| {
        let is_marker = |line: &&str| line.starts_with("<polygon") && line.contains("#000000");
        svg.lines().filter(is_marker).filter(|line| line.matches(',').count() == corners).count()
    };
    assert!(markers(16) >= 5 && markers(4) >= 5, "one has circles, and the other squares");
}

#[test]
fn each_grey_region_has_its_own_hatching() {
    let svg = drawn(&format!("{GRID} --formula a=cmr --formula b=0.4 --lowest a,b --grey"));
    let strokes = lines(&svg, "stroke-width=\"3\"");
    let long = || strokes.iter().filter(|line| (line[0].1 - line[1].1).abs() > 200.0);
    let (upright, slanted): (Vec<_>, Vec<_>) = long().partition(|line| line[0].0 == line[1].0);
    assert!(upright.len() > 20 && slanted.len() > 20);
    let boundary = lines(&svg, "stroke-width=\"8\"")[0][0].0;
    assert!(slanted.iter().all(|line| line[0].0.max(line[1].0) <= boundary + 1.0));
    assert!(upright.iter().all(|line| line[0].0 >= boundary - 1.0));
}

#[test]
fn a_constant_has_no_contours() {
    let svg =
        drawn(&format!("{GRID} --formula 'C_T=(cmr + 0.1) / 3 * 3 / (0.1 + cmr)' --heat C_T"));
    assert!(lines(&svg, "stroke-width=\"3\"").is_empty());
    assert!(text_of(&svg).contains("CT = 1") && svg.contains("75%\">T</tspan>"));
}

#[test]
fn labels_name_axes_legends_and_a_reports_sentences() {
    let folder = Folder::with("m.toml", LABELLED);
    let shown = |command: &str| text_of(&folder.expect(&format!("{command} -o -"), 0, "").stdout);
    let plot = shown("plot m.toml -y dcc_cost,is41_cost");
    for label in ["call-to-mobility ratio", "Ours", "The standard"] {
        assert!(plot.contains(label), "{label}");
    }
    let map = shown("plot m.toml --sweep anchors=0..6 --lowest dcc_cost,is41_cost");
    assert!(map.contains("lowest: Ours"));
    let report = shown("report m.toml --set anchors=2 --precision 0.2");
    assert!(
        report.contains("Ours runs from") && report.contains("at call-to-mobility ratio = 0.2")
    );
    assert!(report.contains("Changed from the file: anchors = 2."));
}

#[test]
fn an_axis_has_a_short_title_or_the_one_that_is_given() {
    let meaning = "cost ratio: cost of scheme 1 (bypass) over that of scheme 2";
    let own = words(RATIO);
    assert!(own.contains("cost ratio, C1/C2") && own.contains(meaning));
    let given = words(&format!("{RATIO} --x-title Across --y-title Up"));
    assert!(given.contains("Up Across") && !given.contains("calls per move"));
    assert!(!given.contains(meaning));
}

#[test]
fn a_lone_method_is_named_in_the_caption_and_has_no_key() {
    let arguments = format!("{RATIO} --sweep chain_limit=2,4");
    assert!(words(&arguments).contains("By the exact method."));
    assert!(!words(&format!("{arguments} --no-caption")).contains("exact"));
}

#[test]
fn overrides_stand_under_the_files_title_only() {
    let arguments = "hwang-figure-3 --method exact --set cmr=0.7";
    assert!(words(arguments).contains("Changed from the file: cmr = 0.7."));
    for flag in ["--title Mine", "--no-title"] {
        assert!(!words(&format!("{arguments} {flag}")).contains("Changed"));
    }
}
