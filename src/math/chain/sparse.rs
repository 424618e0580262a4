//! Sparse matrices in compressed rows.

use std::ops::{Index, Range};

/// Rows of different lengths, stored end to end.
#[derive(Clone)]
pub(crate) struct Rows<T> {
    items: Vec<T>,
    /// Row i is `items[offsets[i]..offsets[i + 1]]`.
    offsets: Vec<usize>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self { items: Vec::new(), offsets: vec![0] }
    }
}

impl<T> Index<usize> for Rows<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.positions(row)]
    }
}

impl<T> Rows<T> {
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.end_row();
    }

    pub fn end_row(&mut self) {
        self.offsets.push(self.items.len());
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of items in all rows.
    pub fn entries(&self) -> usize {
        self.items.len()
    }

    /// The items of all rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Where a row lies among the [`items`](Self::items).
    #[inline]
    pub fn positions(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        self.offsets.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}

/// For each state, the states that it goes to and the rates, which are positive. A state may be listed
/// more than once.
pub(crate) type Rates = Rows<(u32, f64)>;

impl Rates {
    /// Adds a step to the row that has not been ended yet, unless its rate has underflowed to 0.
    pub fn add(&mut self, to: u32, rate: f64) {
        if rate > 0.0 {
            self.items.push((to, rate));
        }
    }

    /// For each state, the states that it comes from and the rates.
    pub fn transposed(&self) -> Self {
        let mut offsets = vec![0; self.offsets.len()];
        for &(to, _) in &self.items {
            offsets[to as usize + 1] += 1;
        }
        for row in 0..self.len() {
            offsets[row + 1] += offsets[row];
        }
        let mut next_free = offsets.clone();
        let mut items = vec![(0, 0.0); self.items.len()];
        for (from, row) in (0..).zip(self.iter()) {
            for &(to, rate) in row {
                items[next_free[to as usize]] = (from, rate);
                next_free[to as usize] += 1;
            }
        }
        Self { items, offsets }
    }

    /// The rows of these states, numbered afresh. They are in ascending order, and lead to no others.
    pub fn restricted_to(&self, states: &[usize]) -> Self {
        let mut numbers = vec![0; self.len()];
        for (number, &state) in (0..).zip(states) {
            numbers[state] = number;
        }
        let mut restricted = Self::default();
        for &state in states {
            restricted.push(self[state].iter().map(|&(to, rate)| (numbers[to as usize], rate)));
        }
        restricted
    }

    /// Adds a row that lists each state once, with the sum of its rates.
    pub fn push_merged(&mut self, row: impl Iterator<Item = (u32, f64)>) {
        let mut row: Vec<(u32, f64)> = row.collect();
        row.sort_by_key(|&(to, _)| to);
        let groups = row.chunk_by(|a, b| a.0 == b.0);
        self.push(groups.map(|group| (group[0].0, group.iter().map(|(_, rate)| rate).sum())));
    }

    /// A state's whole rate out.
    pub fn total(&self, state: usize) -> f64 {
        self[state].iter().map(|(_, rate)| rate).sum()
    }
}
