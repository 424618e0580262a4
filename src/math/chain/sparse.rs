//! Sparse matrices in compressed sparse row (CSR) form.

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
        &self.items[self.row_range(row)]
    }
}

impl<T> Rows<T> {
    pub fn push_row(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.end_row();
    }

    /// Closes the open row, which holds the items added since the last row ended.
    pub fn end_row(&mut self) {
        self.offsets.push(self.items.len());
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of items in all rows.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// The items of all rows, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// The indices of a row's items in [`items`](Self::items).
    #[inline]
    pub fn row_range(&self, row: usize) -> Range<usize> {
        self.offsets[row]..self.offsets[row + 1]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        self.offsets.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }
}

/// A matrix of transition rates. Row i holds a pair (j, q(i, j)) for each transition from state i.
/// Every rate is positive. A row may list the same j more than once, and those rates add up.
pub(crate) type Rates = Rows<(u32, f64)>;

impl Rates {
    /// Adds a transition to the open row, unless its rate has underflowed to 0.
    pub fn add(&mut self, to: u32, rate: f64) {
        if rate > 0.0 {
            self.items.push((to, rate));
        }
    }

    /// The transpose, whose row j lists the transitions into state j. It is built by counting sort.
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

    /// The submatrix of `states`, each renumbered by its position in that list. The list must be
    /// ascending, and no transition may leave it.
    pub fn restricted_to(&self, states: &[usize]) -> Self {
        let mut numbers = vec![0; self.len()];
        for (number, &state) in (0..).zip(states) {
            numbers[state] = number;
        }
        let mut restricted = Self::default();
        for &state in states {
            restricted.push_row(self[state].iter().map(|&(to, rate)| (numbers[to as usize], rate)));
        }
        restricted
    }

    /// Appends a row, merging the transitions to each state into one with the sum of their rates.
    pub fn push_merged_row(&mut self, row: impl Iterator<Item = (u32, f64)>) {
        let mut row: Vec<(u32, f64)> = row.collect();
        row.sort_by_key(|&(to, _)| to);
        for duplicates in row.chunk_by(|(a, _), (b, _)| a == b) {
            let (to, _) = duplicates[0];
            let total_rate = duplicates.iter().map(|(_, rate)| rate).sum();
            self.items.push((to, total_rate));
        }
        self.end_row();
    }

    /// The total rate out of a state.
    pub fn row_sum(&self, state: usize) -> f64 {
        self[state].iter().map(|(_, rate)| rate).sum()
    }
}
