//! Maps, read back from their SVG.

use crate::common::Folder;
use crate::plots::{lines, text_of};

const PLANE: &str = "model = 'custom'\nparameters = { x = 0, y = 0, z = 1 }\n\
    sweep = { y = '0..1 points 4', x = '0..1 points 5' }\n\
    [formulas]\nrising = 'x + 2 * y'\nlevel = 'z'\nsame = 'z'\nhigh = 9\npatchy = 'sqrt(x - 0.3)'\n";

fn drawn(arguments: &str) -> String {
    Folder::with("m.toml", PLANE).expect(&format!("plot m.toml {arguments} -o -"), 0, "").stdout
}

/// The corners of the bold lines, in shares of the frame.
fn bold(svg: &str) -> Vec<(f64, f64)> {
    // The frame's four sides are the last thin black lines before any colour bar, and the longest.
    let thin = lines(svg, "stroke-width=\"4\"").concat();
    let long: Vec<_> =
        thin.chunks(2).filter(|ends| (ends[0].0 - ends[1].0).abs() > 500.0).flatten().collect();
    let (left, right, top, bottom) = (long[0].0, long[1].0, long[0].1, long[2].1);
    let share = |(x, y): (f64, f64)| ((x - left) / (right - left), (bottom - y) / (bottom - top));
    lines(svg, "stroke-width=\"8\"").concat().into_iter().map(share).collect()
}

#[test]
fn a_boundary_lies_where_the_values_cross() {
    for arguments in
        ["--lowest rising,level,high --set z=1.3", "-x x -y y --heat rising --reference 1.3"]
    {
        let corners = bold(&drawn(arguments));
        assert!(corners.len() >= 2 && corners.len() < 12, "a straight line needs few: {corners:?}");
        assert!(corners.iter().all(|(x, y)| (x + 2.0 * y - 1.3).abs() < 0.005), "{corners:?}");
    }
}

#[test]
fn a_map_says_what_it_does_not_show() {
    let text = text_of(&drawn("--lowest rising,level,high"));
    assert!(
        text.contains("lowest: rising lowest: level nowhere lowest: high By exact at 5 × 4 points")
    );
    assert!(text.contains("may be far off") && !text.contains("a tie"));
    assert!(
        text_of(&drawn("--heat high --reference 1"))
            .contains("is 9 everywhere. Note that no value reaches the reference of 1.")
    );
    assert!(text_of(&drawn("--lowest rising,level,same")).contains("a tie"));
    assert!(text_of(&drawn("--heat patchy")).contains("Where it is white"));
    assert!(text_of(&drawn("--heat level --sweep z=1,2 -x x -y y")).contains("z = 2"));
}

#[test]
fn a_file_has_the_same_keys_as_the_flags() {
    for (keys, flags) in [
        ("heat = 'rising'", "--heat rising"),
        ("lowest = ['rising', 'level']", "--lowest rising,level"),
    ] {
        let folder = Folder::with("m.toml", format!("{PLANE}[[plot]]\nx = 'x'\ny = 'y'\n{keys}"));
        assert_eq!(folder.expect("plot m.toml -o -", 0, "").stdout, drawn(flags));
    }
}

#[test]
fn awkward_maps_give_a_picture_or_a_reason() {
    let folder = Folder::with("m.toml", PLANE);
    for (arguments, code, words) in [
        ("m.toml --heat level", 0, "wrote"),
        ("m.toml --heat rising --sweep x=1", 0, "wrote"),
        ("m.toml --heat rising --x-scale log --heat-scale log", 0, "not above 0"),
        ("overflow --sweep policy=random,lru --sweep capacity=90,99 --heat alpha", 0, "wrote"),
        (
            "register-sizing --sweep call_rate=1/h,4/h --sweep users=30,60 --heat capacity_ratio",
            0,
            "wrote",
        ),
        ("m.toml --heat rising --set y=1", 2, "two swept parameters"),
        ("m.toml --heat rising -x x -y x", 2, "`x` for both"),
        ("m.toml --lowest rising", 2, "two or more"),
        ("m.toml --lowest rising,level --heat high", 2, "not both"),
        ("m.toml --heat rising -x x -y y --sweep 'z=1..7 step 1'", 2, "limit of 6 maps"),
    ] {
        folder.expect(&format!("plot {arguments} -o p.svg"), code, words);
        assert!(!folder.read("p.svg").contains("NaN"));
    }
}
