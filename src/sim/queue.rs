//! The list of future events, as a calendar queue: push and pop take constant time on average.
//!
//! Time is cut into buckets of equal width. The events of a future bucket are kept unsorted, and are sorted
//! when that bucket becomes the current one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The bits of a time, and an event. Times are never negative, so their bits sort as they do.
type Entry = (u64, u32);

/// A bucket should hold about this many events, which sort fastest.
const EVENTS_PER_BUCKET: f64 = 12.0;

/// This bounds the memory for a huge population.
const MAX_BUCKETS: usize = 1 << 20;

/// An event is a number of the caller's choosing. Of two events at one time, either may come first.
pub(crate) struct EventQueue {
    buckets_per_time: f64,
    /// The number of the current bucket.
    current_bucket: u64,
    /// The events of the current bucket, sorted with the earliest last.
    current: Vec<Entry>,
    /// The buckets after the current one, in a ring whose length is a power of two.
    ring: Vec<Vec<Entry>>,
    events_in_ring: usize,
    /// The events that were too far ahead for the ring.
    overflow: BinaryHeap<Reverse<Entry>>,
}

impl EventQueue {
    /// A queue for about `rate` events in a unit of time, most of them due within `horizon`.
    pub fn new(rate: f64, horizon: f64) -> Self {
        let buckets = (rate * horizon / EVENTS_PER_BUCKET) as usize;
        Self {
            buckets_per_time: (rate / EVENTS_PER_BUCKET).min(MAX_BUCKETS as f64 / horizon),
            current_bucket: 0,
            current: Vec::new(),
            ring: vec![Vec::new(); buckets.clamp(2, MAX_BUCKETS).next_power_of_two()],
            events_in_ring: 0,
            overflow: BinaryHeap::new(),
        }
    }

    fn bucket_of(&self, time: f64) -> u64 {
        (time * self.buckets_per_time) as i64 as u64
    }

    fn ring_index(&self, bucket: u64) -> usize {
        bucket as usize & (self.ring.len() - 1)
    }

    #[inline]
    pub fn push(&mut self, time: f64, event: u32) {
        let bucket = self.bucket_of(time);
        let entry = (time.to_bits(), event);
        if bucket <= self.current_bucket {
            let later_events = self.current.partition_point(|other| other.0 > entry.0);
            self.current.insert(later_events, entry);
        } else if bucket - self.current_bucket < self.ring.len() as u64 {
            let index = self.ring_index(bucket);
            self.ring[index].push(entry);
            self.events_in_ring += 1;
        } else {
            self.overflow.push(Reverse(entry));
        }
    }

    /// Removes the first event and gives it with its time, if that is no later than `deadline`.
    #[inline]
    pub fn pop_until(&mut self, deadline: f64) -> Option<(f64, u32)> {
        if self.current.is_empty() {
            self.advance(self.bucket_of(deadline));
        }
        let (time, event) = self.current.pop_if(|(time, _)| *time <= deadline.to_bits())?;
        Some((f64::from_bits(time), event))
    }

    /// Moves on to the next bucket that has events, but not past `last_bucket`.
    fn advance(&mut self, last_bucket: u64) {
        while self.current.is_empty() && self.current_bucket < last_bucket {
            self.current_bucket = if self.events_in_ring > 0 {
                self.current_bucket + 1
            } else {
                self.first_overflow_bucket().min(last_bucket)
            };
            let index = self.ring_index(self.current_bucket);
            std::mem::swap(&mut self.current, &mut self.ring[index]);
            self.events_in_ring -= self.current.len();
            while self.first_overflow_bucket() <= self.current_bucket {
                self.current.extend(self.overflow.pop().map(|Reverse(entry)| entry));
            }
            self.current.sort_unstable_by_key(|&(time, _)| Reverse(time));
        }
    }

    fn first_overflow_bucket(&self) -> u64 {
        match self.overflow.peek() {
            Some(&Reverse((time, _))) => self.bucket_of(f64::from_bits(time)),
            None => u64::MAX,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::Random;

    #[test]
    fn events_come_in_order_however_near_or_far() {
        let mut queue = EventQueue::new(100.0, 4.0);
        let mut random = Random::new(1, 0);
        let mut now = 0.0;
        let mut seen = Vec::new();
        let mut pushed = Vec::new();
        for event in 0..20_000 {
            now += random.wait(if event % 5000 == 0 { 1e-3 } else { 100.0 });
            seen.extend(std::iter::from_fn(|| queue.pop_until(now)));
            pushed.push((now + (12.0 * random.uniform() - 8.0).exp(), event));
            queue.push(pushed[event as usize].0, event);
        }
        seen.extend(std::iter::from_fn(|| queue.pop_until(f64::INFINITY)));
        pushed.sort_by(|a, b| a.0.total_cmp(&b.0));
        assert_eq!(seen, pushed);
    }
}
