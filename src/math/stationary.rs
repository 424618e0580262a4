//! The long-run chances of a large, sparse Markov chain.
//!
//! States are eliminated from the last to the first, as Grassmann, Taksar and Heyman do: a pivot is
//! a sum of rates, so nothing is subtracted and tiny chances keep their digits. The rows are built
//! one at a time and kept as runs of columns, so a band costs its width squared for each state, and
//! a jump back to an early state costs one more entry.

use nalgebra::{DVectorView, DVectorViewMut};

/// The most numbers that are kept, and the most multiplications.
pub(crate) const MAX_ENTRIES: usize = 80_000_000;
pub(crate) const MAX_WORK: f64 = 2e10;

/// Chances are brought back into this range, and its inverse, as they are worked out.
const SCALE: f64 = 1e80;

/// A way out that is less likely than this would overflow, and is as good as none.
const LEAST_EXIT: f64 = 1e-200;

/// Lists of different lengths, end to end.
#[derive(Clone)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T> Lists<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), ends: vec![0] }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    pub fn get(&self, index: usize) -> &[T] {
        &self.items[self.ends[index]..self.ends[index + 1]]
    }

    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn items(&self) -> usize {
        self.items.len()
    }
}

/// For each state, the other states that it goes to and the rates.
pub(crate) type Rates = Lists<(u32, f64)>;

fn add_times(to: &mut [f64], factor: f64, values: &[f64]) {
    let length = values.len();
    DVectorViewMut::from_slice(&mut to[..length], length).axpy(
        factor,
        &DVectorView::from_slice(values, length),
        1.0,
    );
}

/// The chances of an irreducible chain, or `None` past the limits.
pub(crate) fn solve(rates: &Rates) -> Option<Vec<f64>> {
    let count = rates.len();
    let reach =
        |state: usize| rates.get(state).iter().map(|&(to, _)| to as usize).fold(state, usize::max);
    let widths = || (0..count).map(|state| (reach(state) - state) as f64);
    if widths().sum::<f64>() > MAX_ENTRIES as f64 / 2.0
        || widths().map(|width| width * width).sum::<f64>() > 4.0 * MAX_WORK
    {
        return None;
    }
    // From the last state down, with the later ones eliminated: the rates up to those, the rate of
    // going down, and the runs of states that it goes down to with their chances.
    let (mut upward, mut exits) = (Lists::<f64>::new(), vec![0.0; count]);
    let (mut runs, mut downward) = (Lists::<(u32, u32)>::new(), Lists::<f64>::new());
    let (mut row, mut touched, mut work) = (vec![0.0; count], Vec::<(u32, u32)>::new(), 0.0);
    for state in (0..count).rev() {
        for &(to, rate) in rates.get(state) {
            row[to as usize] += rate;
            touched.push((to, to + 1));
        }
        for later in (state + 1..=reach(state)).rev() {
            let (rate, mut chances) = (row[later], downward.get(count - 1 - later));
            for &(from, to) in runs.get(count - 1 - later).iter().filter(|_| rate > 0.0) {
                let own = chances.split_off(..(to - from) as usize)?;
                add_times(&mut row[from as usize..], rate, own);
                touched.extend((from < state as u32).then_some((from, to)));
                work += own.len() as f64 + 10.0;
            }
        }
        upward.push(row[state..=reach(state)].iter_mut().map(std::mem::take).skip(1));
        touched.retain(|&(from, _)| from < state as u32);
        touched.sort_unstable();
        touched
            .dedup_by(|next, run| (next.0 <= run.1).then(|| run.1 = run.1.max(next.1)).is_some());
        touched.iter_mut().for_each(|run| run.1 = run.1.min(state as u32));
        let columns = || touched.iter().flat_map(|&(from, to)| from as usize..to as usize);
        exits[state] = columns().map(|column| row[column]).sum::<f64>().max(LEAST_EXIT);
        downward.push(columns().map(|column| std::mem::take(&mut row[column]) / exits[state]));
        runs.push(touched.drain(..));
        if work > MAX_WORK || upward.items() + downward.items() + runs.items() > MAX_ENTRIES {
            return None;
        }
    }
    Some(substitute(&upward, &exits))
}

/// Each state's chance is what flows up into it over its rate of going down.
fn substitute(upward: &Lists<f64>, exits: &[f64]) -> Vec<f64> {
    let count = exits.len();
    // The chances can span more than a float does, so each is kept with the power of `SCALE` in force.
    let (mut flows, mut powers, mut power, mut frontier) =
        (vec![0.0; count], vec![0_i32; count], 0, 0);
    for state in 0..count {
        flows[state] = if state == 0 { 1.0 } else { flows[state] / exits[state] };
        while !(1.0 / SCALE..SCALE).contains(&flows[state]) {
            let open = &mut flows[state..=frontier.max(state)];
            let step = match open.iter().copied().fold(0.0, f64::max) {
                most @ SCALE.. if most.is_finite() => 1,
                most if most > 0.0 && most < 1.0 / SCALE => -1,
                _ => break,
            };
            open.iter_mut().for_each(|flow| *flow /= SCALE.powi(step));
            power += step;
        }
        let (rates, chance) = (upward.get(count - 1 - state), flows[state]);
        add_times(&mut flows[state + 1..], chance, rates);
        (powers[state], frontier) = (power, frontier.max(state + rates.len()));
    }
    let top = powers.iter().copied().max().unwrap_or(0);
    // In two halves, since the whole factor may be too small for a float.
    let halved = |power: i32| SCALE.sqrt().powi(power - top);
    flows
        .iter_mut()
        .zip(powers)
        .for_each(|(flow, power)| *flow = *flow * halved(power) * halved(power));
    let total: f64 = flows.iter().sum();
    flows.into_iter().map(|flow| flow / total).collect()
}
