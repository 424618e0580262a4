//! Future events in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Events, each a number of the caller's choosing. Of two at one time the lower number is first.
///
/// Times are never negative, so their bits sort as they do, and time and event make one integer
/// key.
#[derive(Default)]
pub(crate) struct EventQueue(BinaryHeap<Reverse<u128>>);

impl EventQueue {
    pub fn push(&mut self, time: f64, event: u32) {
        self.0.push(Reverse(u128::from(time.to_bits()) << 64 | u128::from(event)));
    }

    /// The first event and its time, if that is no later than `deadline`.
    pub fn pop_until(&mut self, deadline: f64) -> Option<(f64, u32)> {
        let &Reverse(key) = self.0.peek()?;
        let time = f64::from_bits((key >> 64) as u64);
        (time <= deadline).then(|| {
            self.0.pop();
            (time, key as u32)
        })
    }
}
