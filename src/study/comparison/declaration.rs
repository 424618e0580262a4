//! Reading a comparison's `[parameters]` and `[schemes]` into a model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::case::{Comparison, Declaration};
use super::scheme::Scheme;
use crate::error::Result;
use crate::formula;
use crate::input::{Fields, Node};
use crate::models::Model;
use crate::models::declared::{self, Declared};
use crate::spec::Method;

pub(in crate::study) const NAME: &str = "comparison";
const TITLE: &str = "Schemes side by side";

/// The key of a model file that only this model has.
pub(in crate::study) const KEY: &str = "schemes";

const ASSUMPTIONS: &[&str] = &[
    "Each scheme is the model in its own file, with that model's assumptions.",
    "Their costs can be compared only if they are counted in the same units.",
    "Each scheme is simulated independently of the others.",
];

const MAX_SCHEMES: usize = 20;
const MAX_METRICS: usize = 2000;

/// The model that a file declares. `including` lists the comparison files that are being read.
pub(in crate::study) fn declare(
    fields: &Fields<'_>,
    folder: &Path,
    including: &[PathBuf],
) -> Result<Model> {
    let entries = fields.get("parameters").map_or(Ok(&[][..]), Node::entries)?;
    for (key, _) in entries {
        key.read(formula::check_name)?;
    }
    // The schemes need only the parameters' names. The full declarations depend on the schemes, so they
    // are read afterwards.
    let names_only = declared::placeholders(entries)?;
    let mut model = Model {
        name: NAME,
        title: TITLE,
        assumptions: ASSUMPTIONS,
        is_declared: true,
        ..Model::new(&names_only, &[])
    };
    let schemes = read_schemes(fields.require(KEY)?, &mut model, folder, including)?;
    model.define_formulas(fields.get("formulas"))?;
    let parameters = read_parameters(entries, &schemes, &model)?;
    model.parameters = parameters.iter().map(|declared| declared.parameter.clone()).collect();
    model.methods = methods(&schemes);
    let mut errata = schemes.iter().map(|scheme| scheme.study.model.erratum);
    model.erratum = errata.find(|erratum| !erratum.is_empty()).unwrap_or_default();
    let declaration = Arc::new(Declaration { parameters, schemes, methods: model.methods.clone() });
    Ok(model.reading(move |reader| Comparison::read(&declaration, reader)))
}

/// Reads the entries of `[parameters]`. Each must be used by a scheme or a formula, and is a whole
/// number if it is passed directly to a scheme's parameter that is one.
fn read_parameters(
    entries: &[(Node, Node)],
    schemes: &[Scheme],
    model: &Model,
) -> Result<Vec<Declared>> {
    let mut parameters = Vec::new();
    for (slot, (key, entry)) in entries.iter().enumerate() {
        let name = key.text()?;
        if !schemes.iter().any(|scheme| scheme.uses(slot)) && !model.formulas.uses(name) {
            return Err(key.error(format!("the parameter `{name}` reaches no scheme")).help(
                "a scheme gets it if it has a parameter of that name, or if its `set` uses it",
            ));
        }
        let mut receivers = schemes.iter().filter_map(|scheme| scheme.receiver(slot));
        let is_whole = receivers.any(|receiver| receiver.is_whole());
        parameters.push(Declared::read(key, entry, |_| is_whole)?);
    }
    Ok(parameters)
}

/// Reads `[schemes]`, and adds the schemes' metrics, labels and files to the model.
fn read_schemes(
    table: &Node,
    model: &mut Model,
    folder: &Path,
    including: &[PathBuf],
) -> Result<Vec<Scheme>> {
    let entries = table.entries()?;
    if !(1..=MAX_SCHEMES).contains(&entries.len()) {
        return Err(table.error(format!("a comparison has from 1 to {MAX_SCHEMES} schemes")));
    }
    let mut schemes = Vec::new();
    for (key, table) in entries {
        let scheme = Scheme::read(key, table, &model.parameters, folder, including)?;
        scheme.add_to(model);
        if model.metrics.len() > MAX_METRICS {
            return Err(
                key.error(format!("the schemes have more than the limit of {MAX_METRICS} metrics"))
            );
        }
        schemes.push(scheme);
    }
    Ok(schemes)
}

/// The comparison's methods: those that any scheme without a fixed `method` offers.
///
/// If every scheme has a fixed method, the comparison has only the least trusted of those. If any scheme
/// must be simulated, the comparison has only simulation.
fn methods(schemes: &[Scheme]) -> Vec<Method> {
    let free = schemes.iter().filter(|scheme| scheme.fixed_method.is_none());
    let offers: Vec<&Vec<Method>> = free.map(|scheme| &scheme.study.model.methods).collect();
    let is_fixed =
        |method: &Method| schemes.iter().any(|scheme| scheme.fixed_method == Some(*method));
    let is_only_simulated = offers.iter().any(|offer| **offer == [Method::Simulation]);
    if is_fixed(&Method::Simulation) || is_only_simulated {
        return vec![Method::Simulation];
    }
    if offers.is_empty() {
        return Method::BEST_FIRST.into_iter().rfind(is_fixed).into_iter().collect();
    }
    let is_offered = |method: &Method| offers.iter().any(|offer| offer.contains(method));
    Method::ALL.iter().copied().filter(is_offered).collect()
}
