//! Heat maps, and maps of which value is lowest.

use std::rc::Rc;

use crate::error::Result;
use crate::math::digits::{HUGE, ROUNDING, TINY};
use crate::output::plot::data::axis::Axis;
use crate::output::plot::data::field::Field;
use crate::output::plot::data::grid::{Sheet, Survey};
use crate::output::plot::data::labels;
use crate::output::plot::data::ticks::Tick;
use crate::output::plot::data::{number_format, scaled_axis::ScaledAxis};
use crate::output::plot::graphics::fill::Fill;
use crate::output::plot::graphics::geometry::min_max;
use crate::output::plot::layout::figure::Figure;
use crate::output::plot::layout::legend::{Entry, Swatch};
use crate::output::plot::layout::map::{Boundary, ColourBar, Regions};
use crate::output::plot::layout::panel::Panel;
use crate::study::{Map, MapKind, PlotTable, Results};

/// A level nearer than this share to an end of the scale would bound no band to speak of.
const THINNEST_BAND: f64 = 0.005;

/// The digits of the label of a reference line.
const DIGITS: usize = 6;

/// A map's panels, and what its caption says of it.
pub(crate) fn figure(
    plot: &PlotTable,
    map: &Map,
    results: &Results,
    warnings: &mut Vec<String>,
) -> Result<Figure> {
    let mut survey = Survey::of(plot, &map.up, results, warnings)?;
    let scale = Axis::for_values(results, &plot.y).with_overrides(None, map.scale);
    for value in survey.sheets.iter_mut().flat_map(|sheet| sheet.values.iter_mut().flatten()) {
        let is_shown =
            if map.kind == MapKind::Heat { scale.can_show(*value) } else { value.abs() < HUGE };
        *value = if is_shown { *value * scale.unit_factor } else { f64::NAN };
    }
    survey
        .all_values()
        .find(|value| !value.is_nan())
        .ok_or_else(crate::output::plot::data::axis::nothing_to_plot)?;
    let (least, most) = min_max(survey.all_values().filter(|value| !value.is_nan()));
    let noise = ROUNDING * least.abs().max(most.abs());
    let is_constant = most - least <= noise;
    let reached = least - noise..=most + noise;
    let remarks = [
        survey.coarseness(),
        (map.kind == MapKind::Heat && is_constant)
            .then(|| format!("the value is {} everywhere", number_format::compact(least, DIGITS))),
        plot.reference.filter(|value| map.kind == MapKind::Heat && !reached.contains(value)).map(
            |value| {
                format!(
                    "no value reaches the reference of {}",
                    number_format::compact(value, DIGITS)
                )
            },
        ),
    ];
    let remarks: Vec<String> = remarks.into_iter().flatten().collect();
    warnings.extend_from_slice(&remarks);
    let survey = Rc::new(survey);
    let panels = match map.kind {
        MapKind::Heat => {
            let title = scale.title.clone() + &labels::solved_suffix(plot, results, &plot.y[0]);
            if is_constant {
                constant(&survey, format!("{title} = {}", number_format::compact(least, DIGITS)))?
            } else {
                heat(&survey, &Axis { title, ..scale }, plot.reference)?
            }
        }
        MapKind::Lowest => lowest(
            &survey,
            plot.y.iter().map(|name| labels::legend_entry(plot, results, name)).collect(),
        )?,
    };
    let has_blanks = survey.all_values().any(f64::is_nan);
    let caption = survey.provenance()
        + if has_blanks { " Where it is white there is no value to show." } else { "" };
    let caption =
        remarks.iter().fold(caption, |caption, remark| format!("{caption} Note that {remark}."));
    Ok(Figure::untitled(
        panels.into_iter().map(|panel| Box::new(panel) as Box<dyn Panel>).collect(),
        vec![caption],
    ))
}

/// One colour and its key. Contours of a constant would show nothing but its rounding errors.
fn constant(survey: &Rc<Survey>, label: String) -> Result<Vec<Regions>> {
    let fill = Fill::band(0.5);
    let mut panels = Vec::new();
    for sheet in &survey.sheets {
        let mut panel = Regions::new(survey, sheet);
        panel.fills.push((fill, survey.field(sheet.values[0].iter().copied()).known()?));
        panels.push(panel);
    }
    if let Some(last) = panels.last_mut() {
        last.legend.push(Entry { swatch: Swatch::Patch(fill), label });
    }
    Ok(panels)
}

/// Bands between round values, on one scale for all sheets.
fn heat(survey: &Rc<Survey>, scale: &Axis, reference: Option<f64>) -> Result<Vec<Regions>> {
    let ruler =
        ScaledAxis::tight(scale, min_max(survey.all_values().filter(|value| !value.is_nan())));
    let is_inside =
        |tick: &&Tick| (THINNEST_BAND..1.0 - THINNEST_BAND).contains(&ruler.fraction(tick.value));
    let levels: Vec<&Tick> = ruler.major_ticks().filter(is_inside).collect();
    let starts = [0.0].into_iter().chain(levels.iter().map(|level| ruler.fraction(level.value)));
    let shade = |index: usize| Fill::band(index as f64 / levels.len().max(1) as f64);
    let bands: Vec<(f64, Fill)> =
        starts.enumerate().map(|(index, start)| (start, shade(index))).collect();
    // A computed chance is nearly straight in its log odds, far into both tails.
    let is_chance = scale.max_tick.is_finite()
        && !survey.is_simulated()
        && survey.all_values().all(|value| value.is_nan() || (TINY..=1.0).contains(&value));
    let straightened = |value: f64| {
        if is_chance {
            (value / (1.0 - value).max(f64::EPSILON)).ln()
        } else {
            ruler.fraction(value)
        }
    };
    let paint = |sheet: &Sheet| {
        let field = survey.field(sheet.values[0].iter().map(|&value| straightened(value)));
        let mut panel = Regions::new(survey, sheet);
        panel.fills.push((bands[0].1, field.known()?));
        if let Some(value) = reference.filter(|&value| scale.can_show(value)) {
            let region = field.above(straightened(value))?;
            panel.boundaries.push(
                Boundary::labelled(region, &number_format::compact(value, DIGITS), &field).bold(),
            );
        }
        for (Tick { value: level, label }, (_, fill)) in levels.iter().zip(&bands[1..]) {
            let region = field.above(straightened(*level))?;
            if reference.is_none_or(|value| {
                (ruler.fraction(value) - ruler.fraction(*level)).abs() > ROUNDING
            }) {
                panel.boundaries.push(Boundary::labelled(region.clone(), label, &field));
            }
            panel.fills.push((*fill, region));
        }
        Ok(panel)
    };
    let mut panels = survey.sheets.iter().map(paint).collect::<Result<Vec<_>>>()?;
    if let Some(last) = panels.last_mut() {
        last.bar = Some(ColourBar { ruler, bands });
    }
    Ok(panels)
}

/// A region for each value, which ends where it crosses the next lowest.
fn lowest(survey: &Rc<Survey>, labels: Vec<String>) -> Result<Vec<Regions>> {
    // Along a log axis, costs are much nearer to straight in their logarithms.
    let is_log = (survey.x.is_log || survey.y.is_log)
        && survey.all_values().all(|value| value.is_nan() || value > TINY);
    let fill = |index: usize| Fill::region(index, labels.len());
    let (mut panels, mut wins, mut has_tie) = (Vec::new(), vec![false; labels.len()], false);
    for sheet in &survey.sheets {
        let field = |values: &Vec<f64>| {
            survey.field(values.iter().map(|&value| if is_log { value.ln() } else { value }))
        };
        let fields: Vec<Field> = sheet.values.iter().map(field).collect();
        let leads: Vec<Field> = (0..fields.len()).map(|own| lead(&fields, own, is_log)).collect();
        let ties = (0..leads[0].0.len()).filter(|&at| leads.iter().all(|lead| lead.0[at] <= 0.0));
        has_tie |= ties.count() > Field::ON_A_LINE;
        let mut panel = Regions::new(survey, sheet);
        panel.fills.push((Fill::TIE, leads[0].known()?));
        for (index, lead) in leads.iter().enumerate() {
            let region = lead.above(f64::MIN_POSITIVE)?;
            wins[index] |= !region.is_empty();
            panel.boundaries.push(Boundary::plain(region.clone()).bold());
            panel.fills.push((fill(index), region));
        }
        panels.push(panel);
    }
    let entry = |(index, label): (usize, &String)| {
        let verdict = if wins[index] { "lowest" } else { "nowhere lowest" };
        // A scheme's metric has a colon of its own.
        let separator = if label.contains(':') { " –" } else { ":" };
        Entry { swatch: Swatch::Patch(fill(index)), label: format!("{verdict}{separator} {label}") }
    };
    if let Some(last) = panels.last_mut() {
        last.legend = labels
            .iter()
            .enumerate()
            .map(entry)
            .chain(
                has_tie.then(|| Entry { swatch: Swatch::Patch(Fill::TIE), label: "a tie".into() }),
            )
            .collect();
    }
    Ok(panels)
}

/// By how much one field lies under all the others, beyond what rounding could do.
fn lead(fields: &[Field], own: usize, is_log: bool) -> Field {
    let at = |(index, value): (usize, &f64)| {
        let others = fields
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != own)
            .map(|(_, field)| field.0[index]);
        let next =
            others.reduce(|a, b| if a.is_nan() || a < b { a } else { b }).unwrap_or(f64::NAN);
        next - value - ROUNDING * if is_log { 1.0 } else { value.abs() }
    };
    Field(fields[own].0.iter().enumerate().map(at).collect())
}
