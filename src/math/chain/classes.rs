//! The closed communicating class of a chain: the states that it keeps to in the long run.

use super::Rates;

/// Two states, neither of which leads to the other. The chain then has several closed classes.
pub(crate) struct Disconnected(pub [usize; 2]);

/// The states of the one closed class, in ascending order. The chain's transitions are those of all
/// the `parts` together.
pub(crate) fn closed_class(parts: &[&Rates]) -> Result<Vec<usize>, Disconnected> {
    let count = parts.first().map_or(0, |rates| rates.len());
    let used = parts.iter().filter(|rates| rates.entries() > 0);
    let transposed: Vec<Rates> = used.map(|rates| rates.transposed()).collect();
    let reversed: Vec<&Rates> = transposed.iter().collect();

    // The last root of a reverse search lies in a closed class.
    let mut is_visited = vec![false; count];
    let mut root = 0;
    for state in 0..count {
        if !is_visited[state] {
            root = state;
            visit(&reversed, state, &mut is_visited);
        }
    }
    if root > 0 {
        let leads_to_root = reachable(&reversed, root, count);
        if let Some(other) = leads_to_root.iter().position(|&leads| !leads) {
            return Err(Disconnected([root, other]));
        }
    }
    let is_in_class = reachable(parts, root, count);
    Ok((0..count).filter(|&state| is_in_class[state]).collect())
}

fn reachable(parts: &[&Rates], start: usize, count: usize) -> Vec<bool> {
    let mut is_visited = vec![false; count];
    visit(parts, start, &mut is_visited);
    is_visited
}

/// A depth-first search through the states that have not been visited.
pub(super) fn visit(parts: &[&Rates], start: usize, is_visited: &mut [bool]) {
    is_visited[start] = true;
    let mut stack = vec![start];
    while let Some(state) = stack.pop() {
        for &(to, _) in parts.iter().flat_map(|rates| &rates[state]) {
            if !is_visited[to as usize] {
                is_visited[to as usize] = true;
                stack.push(to as usize);
            }
        }
    }
}
