//! A class's visits as a Markov chain: the phases of a stay, and the ages of a record.

use super::super::Policy;
use super::super::load::Class;
use crate::math::roots;

/// Each phase ends at the age that this share of the users present have not reached. The ends are
/// fine, since the youngest decide what newcomers do, and the oldest are the first to be evicted.
const SHARES: [f64; 23] = [
    0.002, 0.008, 0.025, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.965,
    0.98, 0.99, 0.995, 0.998, 0.9993, 0.9998, 0.99995,
];

/// A range of ages.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub from: f64,
    pub to: f64,
    /// At its middle, of all the users: the share who came or called more recently than that, and
    /// the rate at which one more does, for each user.
    pub fresher: f64,
    pub touches: f64,
}

pub(super) struct Phase {
    pub span: Span,
    /// The rates of going on to the next phase and of leaving. They give the phase the right chance
    /// of being outlasted and the right mean length.
    pub onward: f64,
    pub leave: f64,
    /// For each age of a record and each state of its bit, the rate of passing to the next age.
    pub aging: Vec<[f64; 2]>,
}

pub(super) struct Chain {
    pub phases: Vec<Phase>,
    /// The time since a record last joined the tail of the order of eviction.
    pub ages: Vec<Span>,
    pub call_rate: f64,
    /// That of the quietest class.
    pub least_call_rate: f64,
    /// How much greater its rate of leaving is than that of the class that stays longest.
    pub added_rate: f64,
}

impl Chain {
    pub fn new(class: &Class, classes: &[Class], policy: Policy) -> Self {
        let age_at = |share: f64| {
            let excess = |ln_age: f64| 1.0 - class.shape.beyond(ln_age.exp()).1 - share;
            // Nobody's share grows faster than time; Markov's inequality bounds the other side.
            let oldest = (1.0 + class.cv.powi(2)) / (1.0 - share).powi(2);
            class.mean_stay * roots::find(excess, share.ln(), oldest.ln()).exp()
        };
        let edges: Vec<f64> = SHARES.into_iter().map(age_at).collect();
        // Under LRU a call renews a record, so its age is the shorter of two.
        let renewal = if policy == Policy::Lru { class.call_rate } else { 0.0 };
        let record_edge =
            |(edge, share): (&f64, f64)| 1.0 / (1.0 / edge - renewal / (-share).ln_1p());
        // A record's age matters less than a stay's, so it has only every second edge.
        let record_edges: Vec<f64> = match policy {
            Policy::Random | Policy::Reject => Vec::new(),
            _ => edges.iter().zip(SHARES).skip(2).step_by(2).map(record_edge).collect(),
        };
        let rivals = if policy == Policy::Lru { classes } else { &[] };
        let ages = spans(&record_edges, class.mean_stay, rivals);
        let phase = |(index, span): (usize, Span)| {
            let (reached, older) = class.beyond(span.from);
            let (passed, left) =
                if index < edges.len() { class.beyond(span.to) } else { (0.0, 0.0) };
            let time = ((older - left) * class.mean_stay).max(f64::MIN_POSITIVE.sqrt());
            // Rounding must not leave a phase with no way out.
            let leave = (reached - passed).max(f64::EPSILON) / time;
            let clear_only = if matches!(policy, Policy::Lru | Policy::SecondChance) {
                class.call_rate
            } else {
                0.0
            };
            let aging = |(index, age): (usize, &Span)| {
                [leave + clear_only, leave].map(|loss| {
                    if index + 1 < ages.len() { passing_rate(age.to - age.from, loss) } else { 0.0 }
                })
            };
            Phase {
                span,
                onward: passed / time,
                leave,
                aging: ages.iter().enumerate().map(aging).collect(),
            }
        };
        let phases =
            spans(&edges, class.mean_stay, rivals).into_iter().enumerate().map(phase).collect();
        let least_call_rate = classes.iter().map(|class| class.call_rate).fold(f64::MAX, f64::min);
        let longest_stay = classes.iter().map(|class| class.mean_stay).fold(0.0, f64::max);
        let added_rate = 1.0 / class.mean_stay - 1.0 / longest_stay;
        Self { phases, ages, call_rate: class.call_rate, least_call_rate, added_rate }
    }
}

/// The spans from 0 to each edge in turn, and one more that stands for all later ages.
fn spans(edges: &[f64], lone_length: f64, rivals: &[Class]) -> Vec<Span> {
    let span = |from: f64, to: f64| {
        let (age, mut span) = (from.midpoint(to), Span { from, to, fresher: 1.0, touches: 0.0 });
        for class in rivals {
            let staler = class.share * class.beyond(age).1 * (-class.call_rate * age).exp();
            span.fresher = (span.fresher - staler).max(0.0);
            span.touches += class.arrival_rate() + staler * class.call_rate;
        }
        span
    };
    let mut from = 0.0;
    let mut spans: Vec<Span> =
        edges.iter().map(|&to| span(std::mem::replace(&mut from, to), to)).collect();
    spans.push(span(from, from + spans.last().map_or(lone_length, |last| last.to - last.from)));
    spans
}

/// The rate that passes a span of this length as often as time would, against losses at rate `loss`.
fn passing_rate(length: f64, loss: f64) -> f64 {
    loss / (loss * length.max(f64::MIN_POSITIVE.sqrt())).exp_m1()
}
