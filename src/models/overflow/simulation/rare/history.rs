//! One history of an area that is crowded at a given instant.
//!
//! It runs from time 0, through the warm-up and the window, until every loss that began in the window has
//! run its course. Two streams of visitors arrive. The *planted* ones are those present at the crowded
//! instant. The *background* ones are the usual arrivals, less any whose visit would cover that instant.

use std::ops::Range;

use super::crowding::Crowding;
use crate::models::overflow::simulation::area::Area;
use crate::models::overflow::simulation::arrivals::{Arrivals, Visitor};
use crate::models::overflow::simulation::ledger::{Ledger, Stopwatch};
use crate::models::overflow::{OnDeparture, Overflow};
use crate::sim::random::Random;

pub(super) struct History<'a> {
    model: &'a Overflow,
    arrivals: &'a Arrivals<'a>,
    window: Range<f64>,
    crowded_instant: f64,
    area: Area,
    /// The planted visitors who have yet to arrive, with the earliest last.
    planted: Vec<Visitor>,
    next_background: Visitor,
    crowded: Stopwatch,
    overflowing: Stopwatch,
    /// T, the crowded time in the window.
    pub crowded_time: f64,
    /// The losses, without their weight.
    pub ledger: Ledger<'a>,
}

impl<'a> History<'a> {
    pub fn new(
        model: &'a Overflow,
        arrivals: &'a Arrivals<'a>,
        crowding: &Crowding,
        parts: usize,
        mut random: Random,
    ) -> Self {
        let crowd = crowding.draw(model, &mut random);
        let mut present = arrivals.present(0.0, &mut random);
        present.retain(|visitor| visitor.departure <= crowd.instant);

        let mut planted = arrivals.present_given_count(crowd.instant, crowd.users, &mut random);
        planted.sort_unstable_by(|a, b| b.arrival.total_cmp(&a.arrival));
        let yet_to_arrive = planted.partition_point(|visitor| visitor.arrival > 0.0);
        present.extend(planted.drain(yet_to_arrive..));

        let next_background = arrivals.after(0.0, &mut random);
        Self {
            model,
            arrivals,
            window: crowding.window.clone(),
            crowded_instant: crowd.instant,
            area: Area::new(model, random, present, crowding.window.clone()),
            planted,
            next_background,
            crowded: Stopwatch::default(),
            overflowing: Stopwatch::default(),
            crowded_time: 0.0,
            ledger: Ledger::new(&model.load, parts, true),
        }
    }

    /// Plays the next event, and returns whether there was one.
    pub fn step(&mut self) -> bool {
        let background_arrival = self.next_background.arrival;
        let planted = self.planted.last().filter(|next| next.arrival < background_arrival).copied();
        let arrival = planted.map_or(background_arrival, |visitor| visitor.arrival);
        let is_admitted = arrival < self.window.end || self.has_waits_for_refill();

        let deadline = if is_admitted { arrival } else { f64::INFINITY };
        let has_played = self.area.play_until(deadline, |outcome| self.ledger.add_visit(outcome));
        if !has_played {
            if !is_admitted {
                return false;
            }
            match planted {
                Some(visitor) => self.admit_planted(visitor),
                None => self.admit_background(),
            }
        }
        self.update_stopwatches();
        true
    }

    /// Whether anyone waits for a leaver's slot. Only then do arrivals after the window affect its losses.
    fn has_waits_for_refill(&self) -> bool {
        self.model.rules.on_departure == OnDeparture::Refill && self.area.is_anyone_waiting()
    }

    fn admit_planted(&mut self, visitor: Visitor) {
        self.planted.pop();
        self.area.arrive(visitor);
    }

    fn admit_background(&mut self) {
        let visitor = self.next_background;
        if !(visitor.arrival..visitor.departure).contains(&self.crowded_instant) {
            self.area.arrive(visitor);
        }
        self.next_background = self.arrivals.after(visitor.arrival, &mut self.area.visitors.random);
    }

    fn update_stopwatches(&mut self) {
        let now = self.area.visitors.now.clamp(self.window.start, self.window.end);
        let users = self.area.users() as u64;
        if let Some((from, to)) = self.crowded.update(now, users >= self.model.capacity) {
            self.crowded_time += to - from;
        }
        if let Some(interval) = self.overflowing.update(now, users > self.model.capacity) {
            self.ledger.add_time(interval, |sums| &mut sums.time_overflowing);
        }
    }
}
