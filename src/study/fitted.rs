//! Writing a model file from what a trace measured.

use crate::error::{Error, Result, excerpt};
use crate::input::time::HOUR;
use crate::math::digits::rounded;
use crate::trace::Summary;

/// More stays than this are written as the means of equal groups.
const MAX_SAMPLES: usize = 200_000;

/// A model file, and the file of stays that it names if it needs one.
pub(crate) struct Fitted {
    pub text: String,
    pub samples: Option<String>,
    pub warnings: Vec<String>,
}

/// The file for `model`. If no family fits the stays, it reads them from `samples_name`.
pub(crate) fn model_file(summary: &Summary, model: &str, samples_name: &str) -> Result<Fitted> {
    let title = quoted(&format!("Fitted to {}", summary.subject()));
    let text = format!(
        "# Written by `roamcost fit`.\ntitle = {title}\nmodel = \"{model}\"\n\n[parameters]\n"
    );
    let mut file = Fitted { text, samples: None, warnings: Vec::new() };
    let hourly = |count: u64| {
        Some(count as f64 / summary.user_time * HOUR).filter(|rate| (1e-8..1e6).contains(rate))
    };
    let (calls, cmr) = (hourly(summary.calls), summary.cmr().filter(|&cmr| cmr > 0.0));
    let question = match model {
        "overflow" => {
            file.register(summary, samples_name)?;
            file.measured(
                "call_rate",
                hourly(summary.call_ends),
                "/h",
                "calls made and received, per user",
            );
            "for = \"capacity\"\nwhere = \"alpha >= 99%\""
        }
        "anchor" => {
            file.measured("cmr", cmr, "", "calls per move");
            "for = \"anchors\"\nminimize = \"dcc_cost\""
        }
        "forwarding" => {
            file.measured("cmr", cmr, "", "calls per move");
            file.measured("call_rate", calls, "/h", "calls per user");
            file.measured("failure_rate", None, "/year", "");
            "for = \"chain_limit\"\nminimize = \"scheme1_cost\""
        }
        "replication" => {
            file.measured("call_rate", calls, "/h", "calls per user, as if all came from one zone");
            file.measured("move_rate", hourly(summary.moves), "/h", "moves per user");
            file.measured("window", None, "day", "");
            "for = \"replicate_above\"\nminimize = \"hopper_cost\""
        }
        _ => {
            return Err(Error::new(format!("a trace does not fix the parameters of `{model}`"))
                .help("`roamcost replay` runs the trace itself through the network's schemes"));
        }
    };
    file.text += &format!("\n[[solve]]\n{question}\n");
    Ok(file)
}

fn quoted(text: &str) -> String {
    toml::Value::String(text.into()).to_string()
}

impl Fitted {
    fn line(&mut self, name: &str, value: &str, comment: &str) {
        self.text += &format!("{:<36} # {comment}\n", format!("{name} = {value}"));
    }

    /// A measured value, or a placeholder of 1 if the trace cannot tell.
    fn measured(&mut self, name: &str, value: Option<f64>, unit: &str, comment: &str) {
        let number = rounded(value.unwrap_or(1.0), 7);
        let typed = if unit.is_empty() { number } else { quoted(&(number + unit)) };
        self.line(
            name,
            &typed,
            if value.is_some() {
                comment
            } else {
                "PLACEHOLDER: the trace cannot tell this; fill in your own"
            },
        );
        if value.is_none() {
            self.warnings.push(format!(
                "the trace cannot tell `{name}`: the model file has the placeholder {typed}, \
                 which is yours to fill in"
            ));
        }
    }

    fn register(&mut self, summary: &Summary, samples_name: &str) -> Result<()> {
        let (zone, users) = &summary.busiest;
        let Some((mean, _)) = summary.residence.filter(|_| *users > 1e-9) else {
            return Err(Error::new(
                "the trace has too few complete stays to write an `overflow` file from",
            ));
        };
        let which = if summary.zones > 1 { ", the busiest; --zone picks another" } else { "" };
        self.measured(
            "users",
            Some(*users),
            "",
            &format!("mean users in zone {}{which}", quoted(&excerpt(zone))),
        );
        self.line(
            "capacity",
            &(users + 2.0 * users.sqrt()).ceil().to_string(),
            "a first guess; `roamcost solve` sizes it",
        );
        match summary.fits.best.filter(|fit| fit.law.cv() <= 100.0) {
            Some(fit) => {
                self.line("residence", &quoted(fit.law.family.name()), "the best fit");
                self.measured(
                    "residence_mean",
                    Some(fit.law.mean()),
                    "s",
                    &format!("fitted; the stays' own mean is {}s", rounded(mean, 5)),
                );
                self.measured("residence_cv", Some(fit.law.cv()), "", "fitted");
            }
            None => {
                self.line(
                    "residence",
                    "\"empirical\"",
                    "no family fits, so these are the stays themselves",
                );
                self.line("residence_samples", &quoted(samples_name), "keep it beside this file");
                let stays = summary.typical_stays();
                let groups = stays.len().min(MAX_SAMPLES);
                let group = |index: usize| {
                    &stays[index * stays.len() / groups..(index + 1) * stays.len() / groups]
                };
                let line = |stays: &[f64]| {
                    format!("{}s\n", rounded(stays.iter().sum::<f64>() / stays.len() as f64, 10))
                };
                self.samples = Some((0..groups).map(group).map(line).collect());
            }
        }
        Ok(())
    }
}
