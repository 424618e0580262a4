//! The number of users present over time, counted as a replay counts them.

use crate::input::time::{DAY, HOUR, LocalClock};
use crate::models::{Action, Recording};
use crate::trace::Trace;

/// The number of equal intervals in the curve of the load.
const CURVE_POINTS: usize = 1000;

/// A trace of more days than this gets at most one point a day, since its daily cycle would blur.
const MAX_DAYS_IN_DETAIL: usize = 45;

#[derive(Default)]
pub(crate) struct Load {
    /// The most users present at once, and the local time at which that first happened.
    pub peak: (u64, f64),
    /// The hour of the day that has the most users on average, and that average.
    pub busy_hour: Option<(usize, f64)>,
    /// The most users present at once in each of many equal intervals.
    pub curve: Vec<u64>,
}

/// The totals for one hour of the day, over all days.
#[derive(Clone, Copy, Default)]
struct HourTotals {
    time: f64,
    user_time: f64,
}

impl HourTotals {
    fn add(&mut self, duration: f64, users: u64) {
        self.time += duration;
        self.user_time += duration * users as f64;
    }
}

/// Builds a [`Load`] from successive intervals in which the number of users is constant.
struct LoadMeter<'a> {
    clock: &'a LocalClock,
    start: f64,
    end: f64,
    /// The time up to which the load has been recorded.
    now: f64,
    /// The latest hour of the day that was looked up on the clock, and the time at which it ends.
    hour: usize,
    hour_end: f64,
    hours: [HourTotals; 24],
    load: Load,
}

impl<'a> LoadMeter<'a> {
    fn new(clock: &'a LocalClock, (start, end): (f64, f64)) -> Self {
        let days = ((end - start) / DAY).round() as usize;
        let points = if days > MAX_DAYS_IN_DETAIL { days.min(CURVE_POINTS) } else { CURVE_POINTS };
        Self {
            clock,
            start,
            end,
            now: start,
            hour: 0,
            hour_end: start,
            hours: [HourTotals::default(); 24],
            load: Load { curve: vec![0; points], ..Load::default() },
        }
    }

    /// Records that `users` are present from the current time until `until`.
    fn advance(&mut self, until: f64, users: u64) {
        // Users who arrive in the same instant as others leave are not present together with them.
        let users = if until > self.now || self.start == self.end { users } else { 0 };
        self.update_peaks(until, users);
        self.advance_by_hours(until, users);
    }

    fn update_peaks(&mut self, until: f64, users: u64) {
        let (peak_users, _) = self.load.peak;
        if users > peak_users {
            self.load.peak = (users, self.clock.local(self.now));
        }
        let points = self.curve_index(self.now)..=self.curve_index(until);
        for peak in &mut self.load.curve[points] {
            *peak = users.max(*peak);
        }
    }

    fn curve_index(&self, time: f64) -> usize {
        let points = self.load.curve.len();
        let fraction = (time - self.start) / (self.end - self.start);
        ((fraction * points as f64) as usize).min(points - 1)
    }

    /// Moves the current time to `until`, and shares the interval among the hours of the day.
    fn advance_by_hours(&mut self, until: f64, users: u64) {
        if until - self.now > DAY {
            let whole_days = ((until - self.now) / DAY).floor();
            for hour in &mut self.hours {
                hour.add(whole_days * HOUR, users);
            }
            self.now += whole_days * DAY;
        }
        while self.now < until {
            if self.now >= self.hour_end {
                self.hour = self.clock.hour(self.now);
                self.hour_end = self.clock.next_hour(self.now);
            }
            let reached = self.hour_end.min(until);
            self.hours[self.hour].add(reached - self.now, users);
            self.now = reached;
        }
    }

    /// A tie for the busy hour goes to the earliest.
    fn finish(self) -> Load {
        let mean_users = self.hours.iter().map(|hour| hour.user_time / hour.time);
        let busy_hour = mean_users
            .enumerate()
            .rev()
            .filter(|(_, mean)| mean.is_finite())
            .max_by(|(_, a), (_, b)| a.total_cmp(b));
        Load { busy_hour, ..self.load }
    }
}

impl Trace {
    pub(super) fn load(&self) -> Load {
        let mut meter = LoadMeter::new(&self.clock, self.span);
        let mut users = 0;
        self.play(&mut |event| {
            if matches!(event.action, Action::Appear | Action::Leave) {
                meter.advance(event.time, users);
                users = if event.action == Action::Appear { users + 1 } else { users - 1 };
            }
        });
        meter.advance(meter.end, users);
        meter.finish()
    }

    /// The local start time of each interval of `step` seconds, and the most users present at once
    /// in it. The intervals start at the local midnight before the first row.
    pub(crate) fn peaks(&self, step: f64) -> Vec<(f64, u64)> {
        let (start, end) = self.span_of_arrivals();
        let origin = (self.clock.local(start) / DAY).floor() * DAY;
        let index = |time: f64| ((self.clock.local(time) - origin) / step) as usize;
        let mut peaks = vec![0; index(end) + 1];
        let mut users = 0;
        let mut now = start;
        self.play(&mut |event| {
            if event.time > now {
                for peak in peaks.iter_mut().take(index(event.time) + 1).skip(index(now)) {
                    *peak = users.max(*peak);
                }
                now = event.time;
            }
            match event.action {
                Action::Appear => users += 1,
                Action::Leave => users -= 1,
                _ => {}
            }
        });
        (0u32..).map(|index| origin + f64::from(index) * step).zip(peaks).collect()
    }
}
