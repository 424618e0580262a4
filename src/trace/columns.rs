//! Which column of a trace holds what.

use crate::error::{Error, Result, excerpt};
use crate::input::{Node, names};

/// Each role, and the headers taken to mean it. An earlier group wins over a later one.
const ROLES: [(&str, &[&[&str]]); 5] = [
    ("time", &[&["time"], &["timestamp", "datetime", "date_time", "time_stamp", "ts"], &["date"]]),
    (
        "zone",
        &[
            &["zone"],
            &[
                "zone_id",
                "cell",
                "cell_id",
                "cellid",
                "loc",
                "location",
                "location_id",
                "antenna",
                "antenna_id",
            ],
        ],
    ),
    (
        "user",
        &[
            &["user"],
            &[
                "user_id",
                "userid",
                "uid",
                "subscriber",
                "subscriber_id",
                "imsi",
                "caller",
                "caller_id",
            ],
            &["id"],
        ],
    ),
    ("event", &[&["event"], &["event_type"]]),
    ("callee", &[&["callee"], &["callee_id"]]),
];

/// The headers that the user has named for the roles.
#[derive(Default)]
pub(crate) struct Mapping([Option<String>; ROLES.len()]);

#[derive(Debug)]
pub(super) struct Columns {
    pub time: usize,
    /// A column of dates beside the one of times.
    pub date: Option<usize>,
    pub zone: usize,
    pub user: Option<usize>,
    pub event: Option<usize>,
    pub callee: Option<usize>,
    pub headers: Vec<String>,
}

impl Mapping {
    /// Reads `--column ROLE=HEADER` flags.
    pub fn parse(flags: &[String]) -> Result<Self> {
        let mut mapping = Self::default();
        for flag in flags {
            let (role, header) = Node::assignment("--column", flag)?;
            let role = role
                .read(|typed| names::pick("column", typed, 0..ROLES.len(), |role| ROLES[role].0))?;
            mapping.0[role] = Some(header.text()?.into());
        }
        Ok(mapping)
    }

    /// The headers that fit a role best.
    fn candidates(&self, role: usize, headers: &[String]) -> Vec<usize> {
        let is_taken =
            |header: &str| self.0.iter().flatten().any(|mapped| names::same(mapped, header));
        let matching = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..headers.len()).filter(|&at| fits(&headers[at])).collect()
        };
        match &self.0[role] {
            Some(mapped) => matching(&|header| names::same(mapped, header)),
            None => (ROLES[role].1.iter())
                .map(|group| {
                    matching(&|header| {
                        !is_taken(header) && group.iter().any(|name| names::same(name, header))
                    })
                })
                .find(|found| !found.is_empty())
                .unwrap_or_default(),
        }
    }

    /// How much a line looks like the header.
    pub(super) fn recognised(&self, headers: &[String]) -> usize {
        (0..ROLES.len()).filter(|&role| !self.candidates(role, headers).is_empty()).count()
    }

    pub(super) fn columns(&self, headers: Vec<String>) -> Result<Columns> {
        let listed = |indices: &mut dyn Iterator<Item = usize>| {
            names::listed(indices.take(20).map(|at| excerpt(&headers[at])))
        };
        let settle = |role: usize, problem: String| {
            let all = listed(&mut (0..headers.len()));
            Error::new(problem).help(format!(
                "say which it is with --column {}=\"HEADER\"; the headers are {all}",
                ROLES[role].0
            ))
        };
        let missing = |role: usize| {
            settle(
                role,
                format!(
                    "the trace has no `{}` column",
                    self.0[role].as_deref().unwrap_or(ROLES[role].0)
                ),
            )
        };
        let find = |role: usize| match self.candidates(role, &headers).as_slice() {
            [] if self.0[role].is_some() => Err(missing(role)),
            [] => Ok(None),
            [only] => Ok(Some(*only)),
            several => Err(settle(
                role,
                format!(
                    "the `{}` column could be any of {}",
                    ROLES[role].0,
                    listed(&mut several.iter().copied())
                ),
            )),
        };
        let time = find(0)?.ok_or_else(|| missing(0))?;
        let is_clock = |header: &&String| {
            ["time", "hour", "clock"].iter().any(|word| header.to_lowercase().contains(word))
        };
        if let Some(clock) = headers
            .iter()
            .find(is_clock)
            .filter(|_| self.0[0].is_none() && names::same(&headers[time], "date"))
        {
            return Err(settle(
                0,
                format!(
                    "the `time` column could be `date` alone, or `{}` on that date",
                    excerpt(clock)
                ),
            ));
        }
        Ok(Columns {
            time,
            date: headers
                .iter()
                .position(|header| names::same(header, "date"))
                .filter(|&date| date != time),
            zone: find(1)?.ok_or_else(|| missing(1))?,
            user: find(2)?,
            event: find(3)?,
            callee: find(4)?,
            headers,
        })
    }
}
