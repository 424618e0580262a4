//! Future events in order of time, at a constant cost each: a calendar of short stretches of time,
//! whose events are sorted only when their turn comes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A time and an event. Times are never negative, so their bits sort as they do.
type Entry = (u64, u32);

/// A page should hold about this many events, which sort fastest.
const PER_PAGE: f64 = 12.0;

/// The most pages, which keeps the calendar of a huge population within reason.
const MOST_PAGES: usize = 1 << 20;

/// Events, each a number of the caller's choosing. Of two at one time, either may be first.
pub(crate) struct EventQueue {
    pages_per_time: f64,
    /// The number of the open page, and its events from the last to the first.
    open: u64,
    due: Vec<Entry>,
    /// The pages after it, in a ring whose length is a power of two, and the events on them.
    pages: Vec<Vec<Entry>>,
    filed: usize,
    /// Events beyond the ring.
    far: BinaryHeap<Reverse<Entry>>,
}

impl EventQueue {
    /// For about `rate` events in a unit of time, most of them due within `horizon`.
    pub fn new(rate: f64, horizon: f64) -> Self {
        let pages = ((rate * horizon / PER_PAGE) as usize).clamp(2, MOST_PAGES).next_power_of_two();
        Self {
            pages_per_time: (rate / PER_PAGE).min(MOST_PAGES as f64 / horizon),
            open: 0,
            due: Vec::new(),
            pages: vec![Vec::new(); pages],
            filed: 0,
            far: BinaryHeap::new(),
        }
    }

    fn page_of(&self, time: f64) -> u64 {
        (time * self.pages_per_time) as i64 as u64
    }

    #[inline]
    pub fn push(&mut self, time: f64, event: u32) {
        let (page, entry, count) = (self.page_of(time), (time.to_bits(), event), self.pages.len());
        if page <= self.open {
            self.due.insert(self.due.partition_point(|other| other.0 > entry.0), entry);
        } else if page - self.open < count as u64 {
            self.pages[page as usize & (count - 1)].push(entry);
            self.filed += 1;
        } else {
            self.far.push(Reverse(entry));
        }
    }

    /// The first event and its time, if that is no later than `deadline`.
    #[inline]
    pub fn pop_until(&mut self, deadline: f64) -> Option<(f64, u32)> {
        if self.due.is_empty() {
            self.turn_pages(self.page_of(deadline));
        }
        let (time, event) = self.due.pop_if(|entry| entry.0 <= deadline.to_bits())?;
        Some((f64::from_bits(time), event))
    }

    /// Opens the next page that has events, but none after `last`.
    fn turn_pages(&mut self, last: u64) {
        while self.due.is_empty() && self.open < last {
            let far_page = |queue: &Self| {
                queue.far.peek().map_or(u64::MAX, |first| queue.page_of(f64::from_bits(first.0.0)))
            };
            self.open = if self.filed > 0 { self.open + 1 } else { far_page(self).min(last) };
            let index = self.open as usize & (self.pages.len() - 1);
            std::mem::swap(&mut self.due, &mut self.pages[index]);
            self.filed -= self.due.len();
            while far_page(self) <= self.open {
                self.due.extend(self.far.pop().map(|entry| entry.0));
            }
            self.due.sort_unstable_by_key(|entry| Reverse(entry.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::random::Random;

    #[test]
    fn events_come_in_order_however_near_or_far() {
        let (mut queue, mut random) = (EventQueue::new(100.0, 4.0), Random::new(1, 0));
        let (mut now, mut seen, mut pushed) = (0.0, Vec::new(), Vec::new());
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
