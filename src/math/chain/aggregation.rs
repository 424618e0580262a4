//! Multilevel aggregation, after Horton and Leutenegger. It corrects what sweeps are slow to: the
//! shares of weakly joined parts of a chain, and of the two ends of a long one.
//!
//! States that are strongly joined form a group. Given an estimate x, the groups form a coarser chain
//! whose rates are the flows between them:
//!
//! ```text
//! F(I, J) = Σ x(i)·q(i, j) over i in I and j in J
//! ```
//!
//! If x is right, the stationary vector of F is constant. Otherwise it is the factor by which to correct
//! each group. That chain is solved in the same way, twice over (a W-cycle), down to one that is small enough
//! for elimination.

use super::gauss_seidel::Balance;
use super::iteration::Method;
use super::{Rates, elimination};
use crate::error::Result;
use crate::progress::{Progress, Stage};

/// A chain of up to so many states is solved by elimination.
const COARSEST_STATES: usize = 64;

/// A flow into a state is strong if it is at least this share of the largest.
const STRONG_SHARE: f64 = 0.25;

/// The groups are made afresh at cycles 1, 2, 4 and so on, up to this one.
const LAST_REGROUPING: usize = 16;

/// Stands for no group, and for a step within a group.
const NONE: u32 = u32::MAX;

pub(super) struct Aggregation<'a> {
    finest: &'a Balance,
    /// Each is the coarser chain of the one before.
    levels: Vec<Level>,
    cycles: usize,
}

struct Level {
    /// The group of each state of the finer chain.
    groups: Vec<u32>,
    /// For each step of the finer chain, the step of this one that it adds to.
    steps: Vec<u32>,
    balance: Balance,
}

impl<'a> Aggregation<'a> {
    pub fn new(finest: &'a Balance) -> Self {
        Self { finest, levels: Vec::new(), cycles: 0 }
    }

    fn regroup(&mut self, estimate: &[f64]) {
        self.levels = vec![Level::new(self.finest, estimate)];
        while let Some(last) =
            self.levels.last().filter(|last| last.balance.len() > COARSEST_STATES)
        {
            self.levels.push(Level::new(&last.balance, &vec![1.0; last.balance.len()]));
        }
    }
}

impl Method for Aggregation<'_> {
    fn improve(&mut self, estimate: &mut [f64]) -> Result<()> {
        if self.cycles == 0 {
            self.finest.smooth(estimate);
        }
        self.cycles += 1;
        // The groups depend on the estimate, which changes ever less.
        if self.cycles.is_power_of_two() && self.cycles <= LAST_REGROUPING {
            self.regroup(estimate);
        }
        cycle(self.finest, &mut self.levels, estimate);
        Ok(())
    }
}

fn cycle(balance: &Balance, coarser: &mut [Level], estimate: &mut [f64]) {
    let Some((level, coarser)) = coarser.split_first_mut() else {
        return solve_coarsest(balance, estimate);
    };
    balance.sweep_forward(estimate);
    level.collect_flows(balance, estimate);
    let mut corrections = vec![1.0; level.balance.len()];
    cycle(&level.balance, coarser, &mut corrections);
    if !coarser.is_empty() {
        cycle(&level.balance, coarser, &mut corrections);
    }
    let largest = corrections.iter().copied().fold(0.0, f64::max);
    corrections.iter_mut().for_each(|correction| *correction /= largest);
    for (entry, &group) in estimate.iter_mut().zip(&level.groups) {
        *entry *= corrections[group as usize];
    }
    balance.sweep_backward(estimate);
}

/// If flows have underflowed, the estimate stays as it is.
fn solve_coarsest(balance: &Balance, estimate: &mut [f64]) {
    if balance.inflows.items().iter().all(|(_, flow)| flow.is_normal())
        && let Ok(solved) =
            elimination::stationary(&balance.inflows.transposed(), &Stage::new(Progress::default()))
    {
        estimate.copy_from_slice(&solved);
    }
}

impl Level {
    /// Groups of about four states: pairs of pairs.
    fn new(finer: &Balance, estimate: &[f64]) -> Self {
        let pairs = Self::of_groups(finer, estimate, pair_up(&finer.inflows, estimate));
        let pairs_of_pairs = pair_up(&pairs.balance.inflows, &vec![1.0; pairs.balance.len()]);
        let groups = pairs.groups.iter().map(|&pair| pairs_of_pairs[pair as usize]).collect();
        Self::of_groups(finer, estimate, groups)
    }

    fn of_groups(finer: &Balance, estimate: &[f64], groups: Vec<u32>) -> Self {
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut members: Vec<usize> = (0..groups.len()).collect();
        members.sort_by_key(|&state| groups[state]);
        let mut inflows = Rates::default();
        let mut steps = vec![NONE; finer.inflows.entries()];
        // For each group, the latest step out of it that has been made.
        let mut latest_step = vec![NONE; count];
        for members in members.chunk_by(|&a, &b| groups[a] == groups[b]) {
            let first_step = inflows.entries() as u32;
            for step in members.iter().flat_map(|&state| finer.inflows.positions(state)) {
                let source = groups[finer.inflows.items()[step].0 as usize];
                if source == groups[members[0]] {
                    continue;
                }
                let known = &mut latest_step[source as usize];
                if *known == NONE || *known < first_step {
                    *known = inflows.entries() as u32;
                    inflows.add(source, 1.0);
                }
                steps[step] = *known;
            }
            inflows.end_row();
        }
        let mut level = Self { groups, steps, balance: Balance::new(inflows) };
        level.collect_flows(finer, estimate);
        level
    }

    fn collect_flows(&mut self, finer: &Balance, estimate: &[f64]) {
        let flows = self.balance.inflows.items_mut();
        flows.iter_mut().for_each(|(_, flow)| *flow = 0.0);
        for (&(from, rate), &step) in finer.inflows.items().iter().zip(&self.steps) {
            if let Some((_, flow)) = flows.get_mut(step as usize) {
                *flow += estimate[from as usize] * rate;
            }
        }
        self.balance.update_stays();
    }
}

/// A group for each state. A state pairs with the free one that it gets the most flow from, if that flow
/// is strong, and otherwise joins the group of its largest source.
fn pair_up(inflows: &Rates, estimate: &[f64]) -> Vec<u32> {
    let mut groups = vec![NONE; inflows.len()];
    let mut count = 0;
    for state in 0..inflows.len() {
        if groups[state] != NONE {
            continue;
        }
        let flows = inflows[state]
            .iter()
            .map(|&(from, rate)| (from as usize, estimate[from as usize] * rate));
        let largest = flows.clone().max_by(|a, b| a.1.total_cmp(&b.1));
        let free =
            flows.filter(|&(from, _)| groups[from] == NONE).max_by(|a, b| a.1.total_cmp(&b.1));
        let partner = match (free, largest) {
            (Some((free, flow)), Some((_, largest))) if flow >= STRONG_SHARE * largest => free,
            (_, largest) => largest.map_or(state, |(source, _)| source),
        };
        if groups[partner] == NONE {
            groups[partner] = count;
            count += 1;
        }
        groups[state] = groups[partner];
    }
    groups
}
