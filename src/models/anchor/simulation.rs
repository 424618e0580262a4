//! One user's moves and calls, played out on a chain of anchors.

use std::collections::VecDeque;

use super::Anchor;
use crate::sim::random::Random;
use crate::sim::{Estimates, Moves, Process, REPLICATIONS, Simulation, Tally, replicate};

impl Anchor {
    /// Simulates the protocol, event by event.
    pub fn simulate(&self, settings: &Simulation) -> Estimates {
        replicate(settings, REPLICATIONS, |_, mut random| User {
            model: self,
            mover: Moves::new(&self.stays, 1.0, &mut random),
            random,
            is_away: false,
            chain: (0..=self.anchors).map(|_| 0).collect(),
            has_moved: false,
            links_made: 0,
            sums: Sums::default(),
        })
    }
}

struct User<'a> {
    model: &'a Anchor,
    random: Random,
    mover: Moves<'a>,
    is_away: bool,
    /// For the latest anchor and the K before it, the remote links made up to that anchor.
    chain: VecDeque<u64>,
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
    /// The serving VLR becomes the latest anchor.
    fn anchor_here(&mut self, by_remote_link: bool) {
        self.chain.push_front(self.chain[0] + u64::from(by_remote_link));
        self.chain.pop_back();
        self.is_away = false;
        self.links_made += 1;
    }

    fn move_cost(&mut self) -> f64 {
        let (model, drawn) = (self.model, self.random.uniform());
        self.has_moved = true;
        if drawn < model.move_remote {
            self.anchor_here(true);
            return 2.0 * model.cost_remote;
        }
        self.is_away = true;
        let is_local = drawn < model.move_remote + model.move_local;
        model.near() + if is_local { model.cost_local } else { model.cost_regional }
    }

    fn call_cost(&mut self) -> f64 {
        let model = self.model;
        let last_leg = if self.is_away { model.near() } else { 0.0 };
        if self.random.uniform() < model.hlr_share {
            if self.is_away {
                self.anchor_here(false);
            }
            return 4.0 * model.cost_remote + last_leg;
        }
        let back = 1 + self.random.below(model.anchors as usize);
        let remote = (self.chain[0] - self.chain[back]) as f64;
        let links = remote * model.cost_remote + (back as f64 - remote) * model.near();
        model.near() + links + last_leg + model.reply()
    }
}

impl Process for User<'_> {
    fn step(&mut self) {
        if self.mover.race(self.model.cmr, &mut self.random).1 {
            self.sums.moves += 1.0;
            self.sums.move_cost += self.move_cost();
        } else {
            self.sums.calls += 1.0;
            self.sums.call_cost += self.call_cost();
        }
    }

    fn warm_up_progress(&self) -> f64 {
        let makes_links = self.model.move_remote > 0.0 || self.model.hlr_share > 0.0;
        let renewed = self.links_made as f64 / (2 * self.chain.len() + 1) as f64;
        f64::from(self.has_moved) * if makes_links { renewed } else { 1.0 }
    }

    fn clear(&mut self) {
        self.sums = Sums::default();
    }

    fn tallies(&self, _: usize) -> Vec<Tally> {
        let (model, Sums { moves, calls, move_cost, call_cost }) = (self.model, &self.sums);
        let is41 = (2.0 * moves + 4.0 * calls) * model.cost_remote;
        let message = model.cost_remote.max(model.cost_regional).max(model.cost_local);
        let dearest = message * f64::from(model.anchors + 5);
        vec![
            Tally::mean("is41_cost", is41, *calls, 2.0 * model.cost_remote),
            Tally::mean("dcc_move_cost", *move_cost, *moves, 2.0 * message),
            Tally::mean("dcc_call_cost", *call_cost, *calls, dearest),
            Tally::mean("dcc_cost", move_cost + call_cost, *calls, dearest),
            Tally::mean("cost_ratio", move_cost + call_cost, is41, dearest),
        ]
    }

    fn samples(&self, _: usize) -> u64 {
        self.sums.calls as u64
    }
}
