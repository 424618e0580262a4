//! Telling stamps like `2024010110` from counts of seconds.

use super::dates;

/// About the years 1900 to 2100, in seconds from 1970.
const PLAUSIBLE: std::ops::Range<f64> = -2.3e9..4.2e9;

/// Layouts, their digits, and whether their year comes first and in full. Such a stamp would be an
/// odd count of seconds; the others pass for an ordinary one, so they need more evidence.
const LAYOUTS: [(&str, usize, bool); 13] = [
    ("%Y%m%d", 8, true),
    ("%Y%m%d%H", 10, true),
    ("%Y%m%d%H%M", 12, true),
    ("%Y%m%d%H%M%S", 14, true),
    ("%Y%m%d%H%M%S%3f", 17, true),
    ("%y%m%d%H%M%S", 12, true),
    ("%d%m%Y%H%M%S", 14, true),
    ("%m%d%Y%H%M%S", 14, true),
    ("%y%m%d%H%M", 10, false),
    ("%d%m%Y", 8, false),
    ("%m%d%Y", 8, false),
    ("%Y%j", 7, false),
    ("%H%M%S", 6, false),
];

/// How many different numbers are looked at.
pub(super) const SAMPLE: usize = 200;

/// So many counts of seconds hardly ever fit a layout by chance.
const TELLING: usize = 20;

/// As Unix seconds, ten digits from here on would be after 2033.
const FAR_FUTURE: &str = "2000000000";

/// The layout that nine in ten of these numbers fit, if there is one, and an example.
pub(super) fn layout_of(numbers: &[String]) -> Option<(&'static str, &str)> {
    LAYOUTS.into_iter().find_map(|(layout, digits, is_plain)| {
        let fits = |text: &&String| {
            let stamp = dates::by_layout(layout, text).ok().filter(|_| text.len() == digits);
            stamp.is_some_and(|stamp| PLAUSIBLE.contains(&stamp.seconds))
        };
        let fitting: Vec<&String> = numbers.iter().filter(fits).collect();
        let is_odd = |text: &&String| {
            text.starts_with('0') || (text.len() == FAR_FUTURE.len() && text.as_str() >= FAR_FUTURE)
        };
        let is_telling = is_plain || fitting.len() >= TELLING || fitting.iter().any(is_odd);
        let example = fitting.first()?.as_str();
        (is_telling && 10 * fitting.len() >= 9 * numbers.len()).then_some((layout, example))
    })
}
