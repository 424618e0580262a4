//! The closed communicating class of a chain (its recurrent states), by depth-first search.
//!
//! 1. Search the reversed graph from each state that no earlier search has visited. The root of
//!    the last search lies in a closed class.
//! 2. That class is the only closed one if every state can reach the root.
//! 3. The class consists of the states that the root can reach.

use super::Rates;

/// Two states, neither of which can reach the other. The chain then has several closed classes.
pub(crate) struct Disconnected(pub [usize; 2]);

/// The states of the only closed class, in ascending order. The chain has the transitions of all
/// the `matrices` together.
pub(crate) fn closed_class(matrices: &[&Rates]) -> Result<Vec<usize>, Disconnected> {
    let state_count = matrices.first().map_or(0, |rates| rates.len());
    let non_empty = matrices.iter().filter(|rates| rates.item_count() > 0);
    let transposed: Vec<Rates> = non_empty.map(|rates| rates.transposed()).collect();
    let reversed: Vec<&Rates> = transposed.iter().collect();

    let root = last_search_root(&reversed, state_count);
    // If the root is state 0, the first search has already shown that every state reaches it.
    if root > 0 {
        let reaches_root = reachable_from(&reversed, root, state_count);
        if let Some(other) = reaches_root.iter().position(|&reaches| !reaches) {
            return Err(Disconnected([root, other]));
        }
    }
    let is_in_class = reachable_from(matrices, root, state_count);
    Ok((0..state_count).filter(|&state| is_in_class[state]).collect())
}

/// Searches from each state that is still unvisited, in order, and returns the last such state.
fn last_search_root(matrices: &[&Rates], state_count: usize) -> usize {
    let mut is_visited = vec![false; state_count];
    let mut root = 0;
    for state in 0..state_count {
        if !is_visited[state] {
            root = state;
            depth_first_search(matrices, state, &mut is_visited);
        }
    }
    root
}

fn reachable_from(matrices: &[&Rates], start: usize, state_count: usize) -> Vec<bool> {
    let mut is_visited = vec![false; state_count];
    depth_first_search(matrices, start, &mut is_visited);
    is_visited
}

/// Marks `start`, and every state that it can reach without passing through a marked one.
pub(super) fn depth_first_search(matrices: &[&Rates], start: usize, is_visited: &mut [bool]) {
    is_visited[start] = true;
    let mut stack = vec![start];
    while let Some(state) = stack.pop() {
        for &(to, _) in matrices.iter().flat_map(|rates| &rates[state]) {
            if !is_visited[to as usize] {
                is_visited[to as usize] = true;
                stack.push(to as usize);
            }
        }
    }
}
