//! Titles, when a caller overrides what a file says.

use crate::common::Folder;

fn file(title: &str) -> String {
    format!("title = '{title}'\nmodel = 'overflow'\nparameters = {{ users = 100, capacity = 110 }}")
}

#[test]
fn a_title_is_kept_and_the_overrides_stand_under_it() {
    for (title, flags, heading, changes) in [
        ("A hall of 100 users", "--set users=50", "A hall of 100 users", "users = 50."),
        ("N = {users}, {other} {", "--set users=50", "N = 50, {other} {", "users = 50."),
        ("N = {users}", "--sweep users=10,20,30,50", "N = 10 to 50", "users = 10 to 50."),
        (
            "λ = 10η",
            "--set call_rate=1/3 --set policy=lru",
            "λ = 10η",
            "call_rate = 1/3; policy = lru.",
        ),
    ] {
        let printed = Folder::with("m.toml", file(title))
            .expect(&format!("eval m.toml {flags}"), 0, "")
            .stdout;
        assert!(printed.starts_with(&format!("{heading} (overflow)")), "{printed}");
        assert!(printed.contains(&format!("Changed from the file: {changes}")), "{printed}");
    }
    let same = Folder::with("m.toml", file("A hall")).run("eval m.toml --set users=100").stdout;
    assert!(same.starts_with("A hall") && !same.contains("Changed"), "{same}");
}

#[test]
fn the_file_in_a_report_has_a_true_title() {
    let report = |title: &str| {
        let folder = Folder::with("m.toml", file(title));
        folder.expect("report m.toml --set users=50 -o r.html", 0, "");
        folder.read("r.html")
    };
    assert!(report("100 users").contains("100 users (but with users = 50)"));
    assert!(!report("N = {users}").contains("(but with"));
}
