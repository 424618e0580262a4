//! Detects compact dates like `2024010110`, which would otherwise pass for counts of seconds.

use std::ops::Range;

use super::dates;

/// About the years 1900 to 2100, in seconds from 1970.
const PLAUSIBLE_TIMES: Range<f64> = -2.3e9..4.2e9;

/// The number of distinct numbers that are examined.
pub(super) const SAMPLE_SIZE: usize = 200;

/// This many counts of seconds hardly ever fit a format by chance.
const CONCLUSIVE_MATCHES: usize = 20;

/// As Unix seconds, a number of ten digits from this one on would be after 2033.
const FAR_FUTURE: &str = "2000000000";

struct CompactFormat {
    format: &'static str,
    digits: usize,
    /// Whether a date in this format would be an unusual count of seconds. Dates in the other formats
    /// look like ordinary counts, so those formats need more evidence.
    is_distinctive: bool,
}

const FORMATS: [CompactFormat; 13] = [
    CompactFormat { format: "%Y%m%d", digits: 8, is_distinctive: true },
    CompactFormat { format: "%Y%m%d%H", digits: 10, is_distinctive: true },
    CompactFormat { format: "%Y%m%d%H%M", digits: 12, is_distinctive: true },
    CompactFormat { format: "%Y%m%d%H%M%S", digits: 14, is_distinctive: true },
    CompactFormat { format: "%Y%m%d%H%M%S%3f", digits: 17, is_distinctive: true },
    CompactFormat { format: "%y%m%d%H%M%S", digits: 12, is_distinctive: true },
    CompactFormat { format: "%d%m%Y%H%M%S", digits: 14, is_distinctive: true },
    CompactFormat { format: "%m%d%Y%H%M%S", digits: 14, is_distinctive: true },
    CompactFormat { format: "%y%m%d%H%M", digits: 10, is_distinctive: false },
    CompactFormat { format: "%d%m%Y", digits: 8, is_distinctive: false },
    CompactFormat { format: "%m%d%Y", digits: 8, is_distinctive: false },
    CompactFormat { format: "%Y%j", digits: 7, is_distinctive: false },
    CompactFormat { format: "%H%M%S", digits: 6, is_distinctive: false },
];

impl CompactFormat {
    fn fits(&self, number: &str) -> bool {
        number.len() == self.digits
            && dates::parse_with_format(self.format, number)
                .is_ok_and(|time| PLAUSIBLE_TIMES.contains(&time.value))
    }
}

/// A format that a column seems to be in, and the first number that fits it.
pub(super) struct Detection<'a> {
    pub format: &'static str,
    pub example: &'a str,
}

/// Finds the first format that at least nine in ten of the numbers fit, and not just by chance.
pub(super) fn detect(numbers: &[String]) -> Option<Detection<'_>> {
    FORMATS.iter().find_map(|candidate| {
        let matches: Vec<&String> =
            numbers.iter().filter(|number| candidate.fits(number)).collect();
        let example = matches.first()?;
        let fits_most = 10 * matches.len() >= 9 * numbers.len();
        let is_conclusive = candidate.is_distinctive
            || matches.len() >= CONCLUSIVE_MATCHES
            || matches.iter().any(|number| is_unlikely_as_seconds(number));
        (fits_most && is_conclusive).then_some(Detection { format: candidate.format, example })
    })
}

fn is_unlikely_as_seconds(number: &str) -> bool {
    number.starts_with('0') || (number.len() == FAR_FUTURE.len() && number >= FAR_FUTURE)
}
