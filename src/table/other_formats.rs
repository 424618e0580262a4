//! Recognises text that is not a table (JSON, markup or a server log), so that an error can say how to
//! convert it.

use super::cell::is_time_of_day;
use super::columns::is_among;

const LOG_LEVELS: &str = "info debug warn warning error notice trace";

/// What a file is and how to convert it, if its first text is JSON or markup.
pub(super) fn json_or_markup_advice(start: &str) -> Option<&'static str> {
    let mut characters = start.chars().filter(|c| !c.is_whitespace());
    let is_markup = |tag: &str| start.trim_start().to_lowercase().starts_with(tag);
    match (characters.next()?, characters.next()?) {
        ('{', '"') | ('[', '{' | '[') => Some(
            "it is JSON, and only tables of text are read: convert it to CSV first, as with jq's \
             @csv or pandas.read_json",
        ),
        _ if ["<?xml", "<!doctype", "<html", "<table"].into_iter().any(is_markup) => Some(
            "it is XML or HTML, and only tables of text are read: export it as CSV, or open it in a \
             spreadsheet and save it as that",
        ),
        _ => None,
    }
}

pub(super) const SERVER_LOG_ADVICE: &str = "it holds a server's own log lines, not a table: turn them into \
    CSV first, with a row for each event and the columns time, user and event, as with awk or the \
    server's own reporting tool";

/// Whether a line is a message with a time, like `9:00:00 (vendord) OUT: "solver" ann@desk`.
pub(super) fn is_log_line(line: &str) -> bool {
    let tokens: Vec<&str> = line.split_whitespace().collect();
    let has_time_of_day =
        |token: &&str| (0..token.len()).any(|at| is_time_of_day(&token.as_bytes()[at..]));
    let is_log_syntax = |token: &&str| {
        token.starts_with(['(', '['])
            || token.ends_with(':')
            || token.contains('=')
            || is_among(token, LOG_LEVELS)
    };
    tokens.len() > 3
        && tokens.iter().take(5).any(has_time_of_day)
        && tokens.iter().any(is_log_syntax)
}
