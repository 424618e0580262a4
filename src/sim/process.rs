//! What a model implements in order to be simulated.

use super::Tally;

/// A random process that runs for ever, one event at a time, and keeps sums of what happens.
pub(crate) trait Process: Send + Sized {
    /// Whether the process may be periodic with a period that is not known.
    const MAY_BE_PERIODIC: bool = false;

    /// Plays the next event.
    fn step(&mut self);

    /// How far the warm-up has come: 0 at the start, and 1 or more once the initial state is forgotten.
    fn warm_up_progress(&self) -> f64;

    /// Whether a measurement may start or stop here. A process with a known period is measured over whole
    /// cycles.
    fn is_between_cycles(&self) -> bool {
        true
    }

    /// Sets the sums back to zero.
    fn clear(&mut self);

    /// Into how many parts, such as hours, the sums are split.
    fn parts(&self) -> usize {
        1
    }

    /// Runs before the tallies are taken, for any work that needs all the replications at once.
    fn prepare_tallies(_replications: Vec<&mut Self>) {}

    /// The tallies of one part. Every replication gives the same metrics in the same order.
    fn tallies(&self, part: usize) -> Vec<Tally>;

    /// The visits or calls in the sums of one part.
    fn samples(&self, part: usize) -> u64;

    /// A warning for each thing that could happen and that no replication saw. Their variance cannot show
    /// such an error.
    fn blind_spots(_replications: &[&Self]) -> Vec<String> {
        Vec::new()
    }
}
