//! What happened in each zone of a recording, in the form that a register takes it.
//!
//! Zones do not affect each other, so each is played on its own, with its register in the cache,
//! and as often as a search needs.

use super::register::Id;
use crate::models::{Action, Recording};

/// One event. Visits are numbered as a register numbers them, whatever its size and its rules.
#[derive(Clone, Copy)]
pub(super) enum Cue {
    Arrive,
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
            Cue::Arrive => (0, 0),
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
            0 => Self::Arrive,
            1 => Self::Depart(number),
            _ => Self::Call(number),
        }
    }
}

/// One zone's events.
#[derive(Default)]
pub(super) struct Script {
    cues: Vec<Packed>,
    /// The seconds for which there were 0, 1, 2, … users.
    time_with: Vec<f64>,
    /// While the script is being written: the users present, since when, and the free numbers.
    present: usize,
    since: f64,
    spare: Vec<Id>,
}

impl Script {
    pub fn of_each_zone(recording: &dyn Recording) -> Vec<Self> {
        let (start, end) = recording.span();
        let empty = |_| Self { since: start, time_with: vec![0.0], ..Self::default() };
        let mut scripts: Vec<Self> = recording.zones().iter().map(empty).collect();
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
                scripts[zone as usize].depart(id, event.time);
            }
            if event.action != Action::Leave {
                *place = Some((event.zone, scripts[event.zone as usize].arrive(event.time)));
            }
        });
        scripts.iter_mut().for_each(|script| script.pass_time(end));
        scripts
    }

    fn pass_time(&mut self, until: f64) {
        self.time_with[self.present] += until - std::mem::replace(&mut self.since, until);
    }

    fn arrive(&mut self, time: f64) -> Id {
        self.pass_time(time);
        self.cues.push(Cue::Arrive.into());
        self.present += 1;
        self.spare.pop().unwrap_or_else(|| {
            self.time_with.push(0.0);
            self.present as Id - 1
        })
    }

    fn depart(&mut self, id: Id, time: f64) {
        self.pass_time(time);
        self.cues.push(Cue::Depart(id).into());
        self.present -= 1;
        self.spare.push(id);
    }

    pub fn cues(&self) -> impl Iterator<Item = Cue> {
        self.cues.iter().map(|&packed| packed.into())
    }

    /// The share of the time for which there were more users than this.
    pub fn share_above(&self, users: u64) -> f64 {
        let above = self
            .time_with
            .iter()
            .skip(usize::try_from(users).unwrap_or(usize::MAX).saturating_add(1));
        above.sum::<f64>() / self.time_with.iter().sum::<f64>() + 0.0
    }

    /// The mean users over time; in a recording of one instant, those present then.
    pub fn mean_users(&self) -> f64 {
        let span: f64 = self.time_with.iter().sum();
        let user_time: f64 =
            self.time_with.iter().zip(0..).map(|(time, users)| time * f64::from(users)).sum();
        if span > 0.0 { user_time / span } else { self.present as f64 }
    }
}
