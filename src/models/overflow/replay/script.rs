//! What happened in each zone of a recording, in the form that a register takes it.
//!
//! Zones do not affect each other, so each is played on its own, with its register in the CPU's cache,
//! and as often as a search needs.

use super::super::register::Id;
use crate::input::time::{HOUR, LocalClock, period_origin};
use crate::models::{Action, Recording};

/// One event. Visits are numbered as a register numbers them, whatever its size and its rules.
#[derive(Clone, Copy)]
pub(super) enum Cue {
    /// With the hour, if the script is split by hour.
    Arrive(u32),
    Depart(Id),
    Call(Id),
}

/// A [`Cue`] in four bytes: its kind in the top two bits.
#[derive(Clone, Copy)]
struct Packed(u32);

const KIND_SHIFT: u32 = 30;

impl From<Cue> for Packed {
    fn from(cue: Cue) -> Self {
        let (kind, number) = match cue {
            Cue::Arrive(hour) => (0, hour),
            Cue::Depart(id) => (1, id),
            Cue::Call(id) => (2, id),
        };
        Self(kind << KIND_SHIFT | number)
    }
}

impl From<Packed> for Cue {
    fn from(Packed(bits): Packed) -> Self {
        let number = bits & ((1 << KIND_SHIFT) - 1);
        match bits >> KIND_SHIFT {
            0 => Self::Arrive(number),
            1 => Self::Depart(number),
            _ => Self::Call(number),
        }
    }
}

/// How the hours of a recording are numbered: from the start of a day, or of a longer period.
#[derive(Clone)]
pub(super) struct Hours {
    clock: LocalClock,
    origin: f64,
    pub count: usize,
}

impl Hours {
    pub fn new(recording: &dyn Recording, period: f64) -> Self {
        let first = recording.clock().local(recording.span().0);
        let origin = period_origin(first, period);
        Self { clock: recording.clock().clone(), origin, count: (period / HOUR).ceil() as usize }
    }

    fn at(&self, time: f64) -> usize {
        ((self.clock.local(time) - self.origin) / HOUR).floor().rem_euclid(self.count as f64)
            as usize
    }
}

/// One zone's events.
#[derive(Default)]
pub(super) struct Script {
    cues: Vec<Packed>,
    /// For each hour, or for all, the seconds for which there were 0, 1, 2, … users.
    time_with: Vec<Vec<f64>>,
    /// The most users there were at once.
    pub peak: usize,
    /// The users present, as the script is being written.
    present: usize,
    /// The time up to which `time_with` is complete.
    since: f64,
    /// The numbers of visits that have ended.
    free_ids: Vec<Id>,
}

impl Script {
    pub fn of_each_zone(recording: &dyn Recording, hours: Option<&Hours>) -> Vec<Self> {
        let (start, end) = recording.span();
        let time_with = vec![Vec::new(); hours.map_or(1, |hours| hours.count)];
        let empty = |_| Self { since: start, time_with: time_with.clone(), ..Self::default() };
        let mut scripts: Vec<Self> = recording.zones().iter().map(empty).collect();
        // The zone and the visit's number of each user who is in one.
        let mut places: Vec<Option<(u32, Id)>> = vec![None; recording.users()];
        recording.play(&mut |event| {
            let place = &mut places[event.user as usize];
            if matches!(event.action, Action::Called | Action::Calling) {
                if let Some((zone, id)) = *place {
                    scripts[zone as usize].cues.push(Cue::Call(id).into());
                }
                return;
            }
            if let Some((zone, id)) = place.take() {
                let script = &mut scripts[zone as usize];
                script.pass_time(event.time, hours);
                script.depart(id);
            }
            if event.action != Action::Leave {
                let script = &mut scripts[event.zone as usize];
                script.pass_time(event.time, hours);
                let hour = hours.map_or(0, |hours| hours.at(event.time));
                *place = Some((event.zone, script.arrive(hour)));
            }
        });
        for script in &mut scripts {
            script.pass_time(end, hours);
        }
        scripts
    }

    fn pass_time(&mut self, until: f64, hours: Option<&Hours>) {
        while self.since < until {
            let (hour, end) = hours.map_or((0, until), |hours| {
                (hours.at(self.since), hours.clock.next_hour(self.since).min(until))
            });
            let times = &mut self.time_with[hour];
            times.resize(times.len().max(self.present + 1), 0.0);
            times[self.present] += end - self.since;
            self.since = end;
        }
    }

    fn arrive(&mut self, hour: usize) -> Id {
        self.cues.push(Cue::Arrive(hour as u32).into());
        self.present += 1;
        self.peak = self.peak.max(self.present);
        self.free_ids.pop().unwrap_or(self.present as Id - 1)
    }

    fn depart(&mut self, id: Id) {
        self.cues.push(Cue::Depart(id).into());
        self.present -= 1;
        self.free_ids.push(id);
    }

    pub fn cues(&self) -> impl Iterator<Item = Cue> {
        self.cues.iter().map(|&packed| packed.into())
    }

    /// For each hour, or for all: its length, and the time in it with more than `users` users.
    pub fn times_above(&self, users: u64) -> impl Iterator<Item = (f64, f64)> {
        let skipped = usize::try_from(users).unwrap_or(usize::MAX).saturating_add(1);
        self.time_with
            .iter()
            .map(move |times| (times.iter().sum(), times.iter().skip(skipped).sum()))
    }

    /// The mean users over time; in a recording of one instant, those present then.
    pub fn mean_users(&self) -> f64 {
        let all = || self.time_with.iter().flat_map(|times| times.iter().zip(0..));
        let span: f64 = all().map(|(time, _)| time).sum();
        let user_time: f64 = all().map(|(time, users)| time * f64::from(users)).sum();
        if span > 0.0 { user_time / span } else { self.present as f64 }
    }
}
