//! Writing a model file from what a trace measured.

mod backtest;
mod register;
mod stays;

pub(crate) use backtest::Backtest;

use crate::error::{Error, Result};
use crate::math::digits::rounded;
use crate::trace::{Summary, Trace};

/// A model file, and the files of stays that it names.
#[derive(Default)]
pub(crate) struct Fitted {
    pub text: String,
    /// Each file's name and text.
    pub samples: Vec<(String, String)>,
    pub backtest: Option<Backtest>,
    pub warnings: Vec<String>,
}

/// The file for `model`. The names of its files of stays start with `stem`.
pub(crate) fn model_file(
    summary: &Summary,
    trace: Trace,
    model: &str,
    stem: &str,
) -> Result<Fitted> {
    let mut file = Fitted::new(summary, model);
    let (calls, cmr) = (summary.hourly(summary.calls), summary.cmr().filter(|&cmr| cmr > 0.0));
    let question = match model {
        "overflow" => return backtest::register_file(summary, trace, stem),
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
            file.measured("move_rate", summary.hourly(summary.moves), "/h", "moves per user");
            file.measured("window", None, "day", "");
            "for = \"replicate_above\"\nminimize = \"hopper_cost\""
        }
        _ => {
            return Err(Error::new(format!("a trace does not fix the parameters of `{model}`"))
                .help("`replay` runs the trace itself through the network's schemes"));
        }
    };
    if summary.residence.is_some() {
        file.stays(summary, stem, None);
    }
    Ok(file.asking(question))
}

fn quoted(text: &str) -> String {
    toml::Value::String(text.into()).to_string()
}

impl Fitted {
    fn new(summary: &Summary, model: &str) -> Self {
        let title = quoted(&format!("Fitted to {}", summary.subject()));
        let text = format!(
            "# Written by `roamcost fit`.\ntitle = {title}\nmodel = \"{model}\"\n\n[parameters]\n"
        );
        Self { text, ..Self::default() }
    }

    fn asking(mut self, question: &str) -> Self {
        self.text += &format!("\n[[solve]]\n{question}\n");
        self
    }

    fn line(&mut self, name: &str, value: &str, comment: &str) {
        self.text += &format!("{:<36} # {comment}\n", format!("{name} = {value}"));
    }

    /// A measured value, or a placeholder of 1 if the trace cannot tell.
    fn measured(&mut self, name: &str, value: Option<f64>, unit: &str, comment: &str) {
        let number = rounded(value.unwrap_or(1.0), 7);
        let typed = if unit.is_empty() { number } else { quoted(&(number + unit)) };
        if value.is_some() {
            self.line(name, &typed, comment)
        } else {
            self.placeholder(name, &typed)
        }
    }

    fn placeholder(&mut self, name: &str, typed: &str) {
        self.line(name, typed, "PLACEHOLDER: the trace cannot tell this; fill in your own");
        self.warnings.push(format!(
            "the trace cannot tell `{name}`: the model file has the placeholder {typed}, which is \
             yours to fill in"
        ));
    }
}
