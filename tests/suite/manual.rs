//! Runs the commands that the manual shows, and compares what it says they print.
//! `UPDATE_DOCS=1 cargo test manual` rewrites those parts.
//!
//! - `$ roamcost …` in a code block must succeed, and print the lines under it, if there are any.
//! - `<!-- roamcost … -->` up to `<!-- end -->` holds the tables that the command prints as Markdown.
//! - A TOML block that starts with `# NAME.toml` is saved as that file first.

use std::path::{Path, PathBuf};

use crate::common::Folder;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = ["docs", "docs/models"]
        .into_iter()
        .flat_map(|folder| root.join(folder).read_dir().unwrap());
    let all = files.map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    all.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn with_trace() -> Folder {
    Folder::with("trace.csv", roamcost::Catalog::starter("trace").unwrap())
}

/// The page as it should be.
fn regenerated(page: &str) -> String {
    // A page that makes its own trace must do so in an empty folder, as its reader would.
    let folder = if page.contains("roamcost new trace") { Folder::new() } else { with_trace() };
    let (mut lines, mut text) = (page.lines().peekable(), String::new());
    while let Some(line) = lines.next() {
        text += &format!("{line}\n");
        let mut until = |ends: &dyn Fn(&str) -> bool| -> String {
            std::iter::from_fn(|| lines.next_if(|line| !ends(line)))
                .map(|line| format!("{line}\n"))
                .collect()
        };
        if let Some(arguments) = line.strip_prefix("$ roamcost ") {
            let shown = until(&|line| line.starts_with("$ ") || line.starts_with("```"));
            let run = folder.expect(arguments, 0, "");
            text += if shown.is_empty() { "" } else { &run.stdout };
        } else if let Some(arguments) =
            line.strip_prefix("<!-- roamcost ").and_then(|rest| rest.strip_suffix(" -->"))
        {
            until(&|line| line == "<!-- end -->");
            let printed = folder.expect(&format!("{arguments} --format markdown"), 0, "").stdout;
            let tables = printed.split("\n\n").filter(|block| block.starts_with('|'));
            text += &tables
                .map(|table| format!("{}\n", table.trim_end()))
                .collect::<Vec<_>>()
                .join("\n");
        } else if line == "```toml" {
            let file = until(&|line| line == "```");
            let name = file.lines().next().and_then(|first| first.strip_prefix("# "));
            name.filter(|name| name.ends_with(".toml"))
                .into_iter()
                .for_each(|name| folder.write(name, &file));
            text += &file;
        }
    }
    text
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    for path in pages() {
        let page = std::fs::read_to_string(&path).unwrap();
        let fresh = regenerated(&page);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, fresh).unwrap();
        } else {
            let change = page.lines().zip(fresh.lines()).find(|(old, new)| old != new);
            assert!(page == fresh, "{} is out of date: {change:#?}", path.display());
        }
    }
}

#[test]
fn the_manuals_links_lead_somewhere() {
    for path in pages() {
        for link in std::fs::read_to_string(&path).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                path.with_file_name(target).exists() || target.is_empty(),
                "{target} in {}",
                path.display()
            );
        }
    }
}

#[test]
fn the_examples_in_help_run() {
    let folder = with_trace();
    folder.write("export.csv", "time,Cell Tower\n02/01/2024 10:00,a\n02/01/2024 11:00,b\n");
    for command in [
        "", "eval", "simulate", "check", "solve", "plot", "report", "figures", "fit", "replay",
        "list", "describe", "new",
    ] {
        let help = folder.run(&format!("{command} --help")).stdout;
        let examples = help.split_once("Examples:\n").unwrap().1.split("\n\n").next().unwrap();
        for example in examples.replace("\\\n", " ").lines() {
            folder.expect(example.strip_prefix("  roamcost ").unwrap(), 0, "");
        }
    }
}
