//! A discrete-event simulation of one user's moves and calls under DCC, with its chain of anchors.

use std::collections::VecDeque;

use super::Anchor;
use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

impl Anchor {
    /// Simulates the protocol, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |_, mut random| User {
            model: self,
            mobility: Moves::new(&self.stays, 1.0, &mut random),
            random,
            is_away: false,
            remote_link_totals: (0..=self.anchors).map(|_| 0).collect(),
            has_moved: false,
            links_made: 0,
            sums: Sums::default(),
        })
    }
}

/// One replication. Time is measured in mean stays.
struct User<'a> {
    model: &'a Anchor,
    random: Random,
    mobility: Moves<'a>,
    /// Whether the serving VLR differs from the latest anchor.
    is_away: bool,
    /// For the latest anchor and the K before it, newest first: the number of remote links made up
    /// to that anchor. The difference of two entries counts the remote links between two anchors.
    remote_link_totals: VecDeque<u64>,
    has_moved: bool,
    links_made: u64,
    sums: Sums,
}

#[derive(Default)]
struct Sums {
    moves: f64,
    calls: f64,
    move_cost: f64,
    call_cost: f64,
}

impl User<'_> {
    /// Makes the serving VLR the latest anchor, and drops the oldest anchor.
    fn add_anchor(&mut self, is_link_remote: bool) {
        let total = self.remote_link_totals[0] + u64::from(is_link_remote);
        self.remote_link_totals.push_front(total);
        self.remote_link_totals.pop_back();
        self.is_away = false;
        self.links_made += 1;
    }

    /// Moves the user a random distance, and returns the cost of the registration.
    fn handle_move(&mut self) -> f64 {
        let model = self.model;
        let uniform = self.random.uniform();
        self.has_moved = true;
        if uniform < model.move_remote {
            self.add_anchor(true);
            return 2.0 * model.cost_remote;
        }
        self.is_away = true;
        let is_local = uniform < model.move_remote + model.move_local;
        model.in_region_cost() + if is_local { model.cost_local } else { model.cost_regional }
    }

    /// Delivers a call from a random origin, and returns the cost of locating the user.
    fn handle_call(&mut self) -> f64 {
        let model = self.model;
        let last_leg_cost = if self.is_away { model.in_region_cost() } else { 0.0 };
        if self.random.uniform() < model.hlr_share {
            if self.is_away {
                self.add_anchor(false);
            }
            return 4.0 * model.cost_remote + last_leg_cost;
        }
        let links = 1 + self.random.below(model.anchors as usize);
        let remote_links = (self.remote_link_totals[0] - self.remote_link_totals[links]) as f64;
        let in_region_links = links as f64 - remote_links;
        let chain_cost =
            remote_links * model.cost_remote + in_region_links * model.in_region_cost();
        model.in_region_cost() + chain_cost + last_leg_cost + model.reply_cost()
    }
}

impl Process for User<'_> {
    fn step(&mut self) {
        let (_, is_move) = self.mobility.race(self.model.cmr, &mut self.random);
        if is_move {
            self.sums.moves += 1.0;
            self.sums.move_cost += self.handle_move();
        } else {
            self.sums.calls += 1.0;
            self.sums.call_cost += self.handle_call();
        }
    }

    /// The warm-up lasts until the user has moved, and the chain of anchors has been replaced twice
    /// (if it ever changes).
    fn warm_up_progress(&self) -> f64 {
        let makes_links = self.model.move_remote > 0.0 || self.model.hlr_share > 0.0;
        let links_needed = 2 * self.remote_link_totals.len() + 1;
        let progress = if makes_links { self.links_made as f64 / links_needed as f64 } else { 1.0 };
        f64::from(self.has_moved) * progress
    }

    fn clear(&mut self) {
        self.sums = Sums::default();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let model = self.model;
        let Sums { moves, calls, move_cost, call_cost } = self.sums;
        let is41_cost = (2.0 * moves + 4.0 * calls) * model.cost_remote;
        let max_message_cost = model.cost_remote.max(model.cost_regional).max(model.cost_local);
        let max_event_cost = max_message_cost * f64::from(model.anchors + 5);
        vec![
            Tally::mean("is41_cost", is41_cost, calls, 2.0 * model.cost_remote),
            Tally::mean("dcc_move_cost", move_cost, moves, 2.0 * max_message_cost),
            Tally::mean("dcc_call_cost", call_cost, calls, max_event_cost),
            Tally::mean("dcc_cost", move_cost + call_cost, calls, max_event_cost),
            Tally::mean("cost_ratio", move_cost + call_cost, is41_cost, max_event_cost),
        ]
    }

    fn samples(&self, _: usize) -> u64 {
        self.sums.calls as u64
    }
}
