//! The law of the population. At any time it is Poisson, whatever the stays and the register's
//! rules, with the mean m(t) = ∫ a(t−x)·P(stay > x) dx, where a is the arrival rate.

use std::sync::{Arc, Mutex};

use super::load::{Class, Load, Period};
use crate::math::poisson;

/// The curve is held to this share of its mean, as far as the budget of offsets allows.
const TOLERANCE: f64 = 1e-8;

/// The most values that are worked out, though never fewer panels to a slice than `FEWEST_PANELS`.
const BUDGET: usize = 50_000;
const FEWEST_PANELS: usize = 4;
const MOST_PANELS: usize = 200;

/// Past so many periods a stay's tail is smooth enough to sum in closed form.
const MOST_PERIODS: usize = 32;

/// A share of the users too small to matter.
const NEGLIGIBLE: f64 = 1e-13;

/// m(t) through the period, over its mean.
///
/// The curve has kinks at the same offsets in every slice, so all slices share one set of panels,
/// and it is a parabola on each.
pub(super) struct Population {
    period: Period,
    panels: Vec<Panel>,
}

/// Two offsets into a slice, and for each slice the values at them and midway.
struct Panel {
    from: f64,
    to: f64,
    values: [Arc<[f64]>; 3],
}

/// One panel of one slice.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub from: f64,
    pub to: f64,
    values: [f64; 3],
}

impl Piece {
    pub fn at(&self, time: f64) -> f64 {
        let ([first, middle, last], x) = (self.values, (time - self.from) / (self.to - self.from));
        let x = if x.is_nan() { 0.0 } else { x };
        (first + x * (last - first) + 4.0 * x * (1.0 - x) * (middle - first.midpoint(last)))
            .max(0.0)
    }

    /// The time and the value of the highest point.
    pub fn peak(&self) -> (f64, f64) {
        let [first, middle, last] = self.values;
        let turn = 0.5 + (last - first) / (8.0 * (middle - first.midpoint(last)));
        let times = [0.0, 1.0, if (0.0..1.0).contains(&turn) { turn } else { 0.0 }];
        let points =
            times.map(|x| self.from + x * (self.to - self.from)).map(|time| (time, self.at(time)));
        points
            .into_iter()
            .fold(points[0], |best, point| if point.1 > best.1 { point } else { best })
    }

    /// The part between two times, if it has any length.
    fn within(&self, from: f64, to: f64) -> Option<Self> {
        let (from, to) = (from.max(self.from), to.min(self.to));
        (from < to).then(|| Self {
            from,
            to,
            values: [from, from.midpoint(to), to].map(|time| self.at(time)),
        })
    }

    /// The time for which there are more than `count` users, if there are `users` on average.
    pub fn time_above(&self, users: f64, count: u64) -> f64 {
        /// Gauss's two points are right to 1e-6 while the chance's logarithm moves by less than this.
        const SMOOTH: f64 = 0.3;
        /// The chance is 0 or 1, to the last digit, so many standard deviations off.
        const FAR: (f64, f64) = (-9.0, 40.0);
        let score = |mean: f64| 2.0 * ((count as f64 + 1.0).sqrt() - (users * mean).sqrt());
        let (least, most) =
            (score(self.peak().1), score(self.values.into_iter().fold(f64::MAX, f64::min)));
        let (middle, half) = (self.from.midpoint(self.to), (self.to - self.from) / 2.0);
        if most < FAR.0 || least > FAR.1 {
            return if most < FAR.0 { 2.0 * half } else { 0.0 };
        }
        if (most - least) * least.max(1.0) > SMOOTH && self.from < middle && middle < self.to {
            let halves =
                [(self.from, middle), (middle, self.to)].map(|(from, to)| self.within(from, to));
            return halves.iter().flatten().map(|half| half.time_above(users, count)).sum();
        }
        let chance =
            |side: f64| poisson::tail(users * self.at(middle + side * half / 3f64.sqrt()), count);
        half * (chance(-1.0) + chance(1.0))
    }
}

impl Population {
    /// `None` for steady load. A search or a sweep asks for one curve again and again, so the last
    /// few are kept.
    pub fn of(load: &Load) -> Option<Arc<Self>> {
        const KEPT: usize = 4;
        static RECENT: Mutex<Vec<(Load, Arc<Population>)>> = Mutex::new(Vec::new());
        let period = load.period?;
        let known = RECENT
            .lock()
            .ok()
            .and_then(|recent| Some(recent.iter().find(|entry| entry.0 == *load)?.1.clone()));
        Some(known.unwrap_or_else(|| {
            let population = Arc::new(Self::new(load, period));
            if let Ok(mut recent) = RECENT.lock() {
                recent.truncate(KEPT - 1);
                recent.insert(0, (load.clone(), population.clone()));
            }
            population
        }))
    }

    /// Halves the panel that is furthest from a parabola, until all are near or the budget is spent.
    fn new(load: &Load, period: Period) -> Self {
        let at = |offset: f64| -> Arc<[f64]> {
            let mut values = vec![0.0; period.slices];
            load.classes.iter().for_each(|class| add_class(&mut values, class, period, offset));
            values.into()
        };
        let halved = |Panel { from, to, values: [first, middle, last] }: Panel| {
            let centre = from.midpoint(to);
            let (left, right) = (at(from.midpoint(centre)), at(centre.midpoint(to)));
            let miss = |slice: usize| {
                let piece = Piece {
                    from: 0.0,
                    to: 1.0,
                    values: [first[slice], middle[slice], last[slice]],
                };
                (piece.at(0.25) - left[slice]).abs().max((piece.at(0.75) - right[slice]).abs())
            };
            let error = (0..period.slices).map(miss).fold(0.0, f64::max);
            [
                (error, Panel { from, to: centre, values: [first, left, middle.clone()] }),
                (error, Panel { from: centre, to, values: [middle, right, last] }),
            ]
        };
        // A fixed stay puts a kink at one offset, which is best made an edge.
        let fixed = load
            .classes
            .iter()
            .filter(|class| class.cv == 0.0)
            .map(|class| class.mean_stay % period.slice());
        let mut edges: Vec<f64> = fixed.take(FEWEST_PANELS).chain([0.0, period.slice()]).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let whole = |pair: &[f64]| Panel {
            from: pair[0],
            to: pair[1],
            values: [pair[0], pair[0].midpoint(pair[1]), pair[1]].map(at),
        };
        let mut panels: Vec<(f64, Panel)> = edges.windows(2).map(whole).flat_map(halved).collect();
        while panels.len()
            < (BUDGET / (2 * period.slices * load.classes.len())).clamp(FEWEST_PANELS, MOST_PANELS)
            && let Some(worst) =
                (0..panels.len()).max_by(|&a, &b| panels[a].0.total_cmp(&panels[b].0))
            && panels[worst].0 > TOLERANCE
        {
            let halves = halved(panels.swap_remove(worst).1);
            panels.extend(halves);
        }
        panels.sort_by(|a, b| a.1.from.total_cmp(&b.1.from));
        Self { period, panels: panels.into_iter().map(|(_, panel)| panel).collect() }
    }

    fn piece(&self, slice: usize, panel: &Panel) -> Piece {
        let start = slice as f64 * self.period.slice();
        Piece {
            from: start + panel.from,
            to: start + panel.to,
            values: panel.values.each_ref().map(|values| values[slice]),
        }
    }

    /// The pieces between two times of one period.
    pub fn pieces(&self, (from, to): (f64, f64)) -> impl Iterator<Item = Piece> {
        let slices = (from / self.period.slice()) as usize
            ..((to / self.period.slice()).ceil() as usize).min(self.period.slices);
        let all = slices
            .flat_map(move |slice| self.panels.iter().map(move |panel| self.piece(slice, panel)));
        all.filter_map(move |piece| piece.within(from, to))
    }

    /// The value at a time of the period.
    pub fn at(&self, time: f64) -> f64 {
        let slice = ((time / self.period.slice()) as usize).min(self.period.slices - 1);
        let offset = time - slice as f64 * self.period.slice();
        let panel =
            self.panels.partition_point(|panel| panel.to < offset).min(self.panels.len() - 1);
        self.piece(slice, &self.panels[panel]).at(time)
    }

    /// The time and the value of the highest point between two times.
    pub fn peak(&self, span: (f64, f64)) -> (f64, f64) {
        let peaks = self.pieces(span).map(|piece| piece.peak());
        peaks.fold((span.0, 0.0), |best, peak| if peak.1 > best.1 { peak } else { best })
    }

    /// The share of the time between two times for which there are more than `count` users.
    pub fn share_above(&self, span: (f64, f64), users: f64, count: u64) -> f64 {
        (self.pieces(span).map(|piece| piece.time_above(users, count)).sum::<f64>()
            / (span.1 - span.0))
            .min(1.0)
    }
}

/// Adds a class's mean users at `offset` into each slice.
fn add_class(values: &mut [f64], class: &Class, period: Period, offset: f64) {
    let (slices, slice) = (period.slices, period.slice());
    // The share of a steady population that arrived so many slices back, whole periods apart.
    let mut shares = vec![0.0; slices];
    let older_than = |age: f64| class.beyond(age).1;
    shares[0] = 1.0 - older_than(offset);
    // Periods that nearly every stay outlasts add the same at all times.
    let is_outlasted =
        |periods: f64| class.beyond(offset + periods * period.length).0 > 1.0 - NEGLIGIBLE;
    let bits = (0..100)
        .rev()
        .map(|bit| 2f64.powi(bit))
        .skip_while(|&periods| periods * period.length > class.mean_stay);
    let whole =
        bits.fold(0.0, |whole, more| if is_outlasted(whole + more) { whole + more } else { whole });
    let start = offset + whole * period.length;
    let (mut back, mut older) = (0, older_than(start));
    let mut level = older_than(offset) - older;
    while back < MOST_PERIODS * slices && older > NEGLIGIBLE {
        back += 1;
        let next = older_than(start + back as f64 * slice);
        shares[back % slices] += std::mem::replace(&mut older, next) - next;
    }
    level += older;
    if back == MOST_PERIODS * slices {
        // The stays that are left end evenly through a period, which thins its older slices.
        let slope = class.beyond(start + back as f64 * slice).0 * slice / class.mean_stay;
        (1..=slices).for_each(|back| {
            shares[back % slices] += slope * (0.5 - (back as f64 - 0.5) / slices as f64)
        });
    }
    let twice = [&class.profile[..], &class.profile[..]].concat();
    for (back, share) in shares.into_iter().enumerate().filter(|(_, share)| *share != 0.0) {
        let rates = &twice[slices - back..];
        values.iter_mut().zip(rates).for_each(|(value, rate)| *value += class.share * share * rate);
    }
    values.iter_mut().for_each(|value| *value += class.share * level);
}
