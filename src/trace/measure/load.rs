//! How many users a trace has at each time, and when its visits start.

use crate::input::time::{DAY, HOUR};
use crate::models::{Action, Recording};
use crate::trace::Trace;

/// The stretches of time that the curve of the load has. Past so many days it has one a day, or
/// fewer, since days would blur.
const CURVE_POINTS: usize = 1000;
const MOST_DAYS: usize = 45;

/// The users present over time, counted as a replay counts them.
#[derive(Default)]
pub(crate) struct Load {
    /// The most at once, and the local time at which that was first so.
    pub peak: (u64, f64),
    /// The hour of the day that has the most on average, and how many.
    pub busy_hour: Option<(usize, f64)>,
    /// The most at once in each of many equal stretches.
    pub curve: Vec<u64>,
}

/// A visit whose start was seen, in local time. Its length runs to the trace's end at most.
#[derive(Clone, Copy)]
pub(crate) struct Visit {
    pub start: f64,
    pub length: f64,
}

impl Trace {
    pub(super) fn load(&self) -> Load {
        let (start, end) = self.span;
        let days = ((end - start) / DAY).round() as usize;
        let points = if days > MOST_DAYS { days.min(CURVE_POINTS) } else { CURVE_POINTS };
        let mut load = Load { curve: vec![0; points], ..Load::default() };
        let point =
            |time: f64| (((time - start) / (end - start) * points as f64) as usize).min(points - 1);
        // For each hour of the day, its time and its users' time.
        let mut hours = [(0.0, 0.0); 24];
        let (mut present, mut since, mut hour) = (0, start, (0, start));
        let mut pass = |until: f64, present: u64| {
            // Users who come as others go, in the same instant, are not there together.
            let present = if until > since || start == end { present } else { 0 };
            if present > load.peak.0 {
                load.peak = (present, self.clock.local(since));
            }
            load.curve[point(since)..=point(until)]
                .iter_mut()
                .for_each(|most| *most = present.max(*most));
            let mut add = |index: usize, time: f64| {
                hours[index] = (hours[index].0 + time, hours[index].1 + time * present as f64)
            };
            if until - since > DAY {
                let days = ((until - since) / DAY).floor();
                (0..24).for_each(|index| add(index, days * HOUR));
                since += days * DAY;
            }
            while since < until {
                if since >= hour.1 {
                    hour = (self.clock.hour(since), self.clock.next_hour(since));
                }
                let reached = hour.1.min(until);
                add(hour.0, reached - std::mem::replace(&mut since, reached));
            }
        };
        self.play(&mut |event| {
            if matches!(event.action, Action::Appear | Action::Leave) {
                pass(event.time, present);
                present = if event.action == Action::Appear { present + 1 } else { present - 1 };
            }
        });
        pass(end, present);
        let means = hours.iter().map(|(time, user_time)| user_time / time).enumerate();
        load.busy_hour =
            means.rev().filter(|(_, mean)| mean.is_finite()).max_by(|a, b| a.1.total_cmp(&b.1));
        load
    }

    /// The most users present at once in each stretch of `step` seconds, from the local midnight
    /// before the first row. Each comes with the local time at which it starts.
    pub(crate) fn peaks(&self, step: f64) -> Vec<(f64, u64)> {
        let (start, end) = self.span_of_arrivals();
        let origin = (self.clock.local(start) / DAY).floor() * DAY;
        let index = |time: f64| ((self.clock.local(time) - origin) / step) as usize;
        let mut peaks = vec![0; index(end) + 1];
        let mut present = 0;
        let mut since = start;
        self.play(&mut |event| {
            if event.time > since {
                let stretches = peaks.iter_mut().take(index(event.time) + 1).skip(index(since));
                stretches.for_each(|peak| *peak = present.max(*peak));
                since = event.time;
            }
            match event.action {
                Action::Appear => present += 1,
                Action::Leave => present -= 1,
                _ => {}
            }
        });
        (0u32..).map(|index| origin + f64::from(index) * step).zip(peaks).collect()
    }

    /// The visits, in order of their starts.
    pub(crate) fn visits(&self) -> Vec<Visit> {
        let (start, end) = self.span;
        let (mut visits, mut open) = (Vec::<Visit>::new(), vec![None::<usize>; self.users]);
        self.play(&mut |event| {
            if matches!(event.action, Action::Called | Action::Calling) {
                return;
            }
            let own = &mut open[event.user as usize];
            if let Some(index) = own.take() {
                visits[index].length -= end - event.time;
            }
            // Whoever is there from the outset came earlier.
            if event.action != Action::Leave && event.time > start {
                *own = Some(visits.len());
                visits
                    .push(Visit { start: self.clock.local(event.time), length: end - event.time });
            }
        });
        visits
    }
}
