//! Choosing the colour, dashes and marker of each series in a chart, and of its legend entries.

use plotters::prelude::BLACK;

use super::legend::{Entry, Swatch};
use crate::input::names::unique;
use crate::output::plot::data::chart::{Mark, Series};
use crate::output::plot::data::labels;
use crate::output::plot::data::scaled_chart::ScaledChart;
use crate::output::plot::graphics::palette;
use crate::output::plot::graphics::style::{Marker, Pen, Style, series_grey};
use crate::spec::Method;

pub(super) struct SeriesStyles<'a> {
    pub scaled: &'a ScaledChart,
    pub is_grey: bool,
}

impl SeriesStyles<'_> {
    pub fn style(&self, series: &Series) -> Style {
        let colour = if self.is_grey {
            series_grey(series.group)
        } else {
            palette::series_colour(series.group, self.scaled.chart.groups.len())
        };
        Style {
            colour,
            pen: self.pen(series.group, series.method),
            has_line: self.scaled.has_line(series),
            marker: self.marker(series.group, series),
        }
    }

    /// The legend entry of a group, unless it has no label or nothing to draw.
    pub fn group_entry(&self, group: usize) -> Option<Entry> {
        let label = self.scaled.chart.groups.get(group).filter(|label| !label.is_empty())?;
        let members = self.all_series().filter(|series| series.group == group);
        let styles: Vec<Style> = members.map(|series| self.style(series)).collect();
        let first = *styles.first()?;
        let style = Style {
            colour: first.colour,
            pen: if styles.len() == 1 { first.pen } else { self.pen(group, None) },
            has_line: styles.iter().any(|style| style.has_line),
            marker: styles.iter().find_map(|style| style.marker),
        };
        Some(Entry { swatch: Swatch::Line(style), label: label.clone() })
    }

    /// The legend entry of a method. If groups have entries too, it is black, so that it does not
    /// seem to stand for one of them.
    pub fn method_entry(&self, method: Method, has_group_entries: bool) -> Option<Entry> {
        let series = self.all_series().find(|series| series.method == Some(method))?;
        let mut style = self.style(series);
        if has_group_entries {
            style.colour = BLACK;
            style.pen = self.pen(0, series.method);
            style.marker = self.marker(0, series).filter(|_| series.mark == Mark::Dots);
        }
        let label = labels::method(method, self.scaled.has_intervals(method));
        Some(Entry { swatch: Swatch::Line(style), label })
    }

    fn all_series(&self) -> impl Iterator<Item = &Series> {
        self.scaled.chart.series.iter()
    }

    /// Whether markers must distinguish the groups, because there is no colour to do so.
    fn markers_show_groups(&self) -> bool {
        self.is_grey && self.scaled.chart.groups.len() > 1
    }

    /// Whether markers must distinguish the methods, because an analytic method has no line.
    fn markers_show_methods(&self) -> bool {
        self.all_series().any(|series| {
            series.mark == Mark::Dots && series.method.is_some() && !series.is_simulated()
        })
    }

    /// In greyscale the dashes distinguish the groups too, unless they are needed for the methods.
    fn pen(&self, group: usize, method: Option<Method>) -> Pen {
        let lines = self.all_series().filter(|series| self.scaled.has_line(series));
        let methods_with_lines = lines.filter_map(|line| line.method);
        if self.markers_show_groups() && unique(methods_with_lines).len() <= 1 {
            Pen::for_series(group)
        } else {
            Pen::for_method(method)
        }
    }

    fn marker(&self, group: usize, series: &Series) -> Option<Marker> {
        if self.markers_show_groups() {
            Some(Marker::in_grey(group, series.method))
        } else if series.mark == Mark::Line {
            None
        } else if self.markers_show_methods() {
            Some(Marker::numbered(series.method.map_or(0, |method| method as usize)))
        } else {
            Some(Marker::numbered(group))
        }
    }
}
