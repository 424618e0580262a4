//! A custom model's `[clocks]`.

use std::path::Path;
use std::sync::Arc;

use super::scope::{Names, Visibility};
use super::{Transition, Trigger, Written};
use crate::error::{Error, Result};
use crate::formula;
use crate::input::{Node, Shape};
use crate::models::residence::{Residence, Samples};
use crate::spec::Attachment;
use crate::table::StaysFile;

pub(in crate::models::custom) struct Clock {
    pub name: String,
    pub key: Node,
    pub family: Residence,
    /// There is a mean unless there are samples.
    pub mean: Option<Written>,
    pub cv: Option<Written>,
    pub samples: Option<Samples>,
    file: Option<Arc<Attachment>>,
}

impl Clock {
    pub(super) fn read(key: &Node, table: &Node, scope: &mut Names, folder: &Path) -> Result<Self> {
        key.read(formula::check_name)?;
        let fields = table.fields(&["distribution", "mean", "cv", "samples"])?;
        let family: Residence = fields.require("distribution")?.read(str::parse)?;
        let mut formula = |name: &str| {
            fields.get(name).map(|node| scope.formula(node, Visibility::Constants)).transpose()
        };
        let mut clock = Self {
            name: key.text()?.into(),
            key: key.clone(),
            family,
            mean: formula("mean")?,
            cv: formula("cv")?,
            samples: None,
            file: None,
        };
        if family == Residence::Empirical {
            let node = fields.require("samples")?;
            clock.read_samples(node, folder)?;
        } else if let Some(node) = fields.get("samples") {
            return Err(node
                .error(format!("`samples` has no use when `distribution` is `{family}`"))
                .help("set `distribution` to `empirical`, or remove the samples"));
        } else {
            fields.require("mean")?;
        }
        Ok(clock)
    }

    /// From a list of times, or from the file of them that `node` names.
    fn read_samples(&mut self, node: &Node, folder: &Path) -> Result<()> {
        let samples = if let Shape::List(items) = &node.shape {
            let times: Vec<&str> = items.iter().map(Node::text).collect::<Result<_>>()?;
            Samples::parse("this list", &StaysFile::text_of(&times))
                .map_err(|why| Error::new(why.message()))
        } else {
            let file = node.read(|name| Attachment::read(name, folder))?;
            let file = self.file.insert(file.into());
            Samples::parse(&file.name, &file.text)
        };
        self.samples = Some(samples.map_err(|error| error.at(node.place()))?);
        Ok(())
    }

    pub fn file(&self) -> Option<Arc<Attachment>> {
        self.file.clone()
    }
}

/// An error if no transition waits for one of the clocks.
pub(super) fn check_used(clocks: &[Clock], transitions: &[Transition]) -> Result<()> {
    for (number, clock) in clocks.iter().enumerate() {
        if transitions.iter().all(|transition| transition.trigger != Trigger::Clock(number)) {
            let name = &clock.name;
            return Err(clock
                .key
                .error(format!("no transition happens on the clock `{name}`"))
                .help(format!("give one `on = \"{name}\"`, or remove the clock")));
        }
    }
    Ok(())
}
