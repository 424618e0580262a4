//! Reading a custom model's `[clocks]`.

use std::path::Path;
use std::sync::Arc;

use super::Formula;
use super::scope::{ChainScope, Visibility};
use crate::error::{Error, Result};
use crate::formula;
use crate::input::{Node, Shape};
use crate::models::residence::{Residence, Samples};
use crate::spec::Attachment;
use crate::table::StaysFile;

pub(in crate::models::custom) struct Clock {
    pub name: String,
    /// The clock's key in the file, which errors point at.
    pub key: Node,
    pub family: Residence,
    /// It may be absent only if there are samples, whose mean is then used.
    pub mean: Option<Formula>,
    pub cv: Option<Formula>,
    pub samples: Option<Samples>,
    /// The file that the samples came from, unless they were listed in place.
    file: Option<Arc<Attachment>>,
}

impl Clock {
    pub(super) fn read(
        key: &Node,
        table: &Node,
        scope: &mut ChainScope,
        folder: &Path,
    ) -> Result<Self> {
        key.read(formula::check_name)?;
        let fields = table.fields(&["distribution", "mean", "cv", "samples"])?;
        let family: Residence = fields.require("distribution")?.read(str::parse)?;
        let mut clock = Self {
            name: key.text()?.into(),
            key: key.clone(),
            family,
            mean: scope.parse_optional(fields.get("mean"), Visibility::Constants)?,
            cv: scope.parse_optional(fields.get("cv"), Visibility::Constants)?,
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

    /// Reads the samples from `node`, which is a list of times or the name of a file of times.
    fn read_samples(&mut self, node: &Node, folder: &Path) -> Result<()> {
        let samples = if let Shape::List(items) = &node.shape {
            let times: Vec<&str> = items.iter().map(Node::text).collect::<Result<_>>()?;
            Samples::parse("this list", &StaysFile::text_of(&times))
                .map_err(|error| Error::new(error.message()))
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
