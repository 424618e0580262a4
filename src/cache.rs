//! A cache that threads share. It lives as long as the study or the job that made it.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Holds up to `capacity` results, and drops the oldest first. Its clones share the same entries.
pub(crate) struct Cache<K, V> {
    entries: Arc<Mutex<VecDeque<(K, V)>>>,
    capacity: usize,
}

impl<K: Clone + PartialEq, V: Clone> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { entries: Arc::default(), capacity }
    }

    /// The value that is cached for `key`, or else the result of `compute`, which is then cached.
    ///
    /// No lock is held while computing, since `compute` may wait for other threads that use this cache. So
    /// two threads may both compute one value.
    pub fn get_or_compute(&self, key: &K, compute: impl FnOnce() -> V) -> V {
        if let Some((_, value)) = self.entries().iter().find(|(cached, _)| cached == key) {
            return value.clone();
        }
        let value = compute();
        let mut entries = self.entries();
        entries.push_front((key.clone(), value.clone()));
        entries.truncate(self.capacity);
        value
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<(K, V)>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K, V> Clone for Cache<K, V> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), capacity: self.capacity }
    }
}

/// It leaves out the entries, because the `Debug` text of a model is the key of its cached simulations.
impl<K, V> fmt::Debug for Cache<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cache")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clones_share_entries_and_the_oldest_is_dropped() {
        let cache = Cache::new(2);
        assert_eq!(cache.get_or_compute(&"a", || 1), 1);
        assert_eq!(cache.clone().get_or_compute(&"a", || 2), 1);
        cache.get_or_compute(&"b", || 3);
        cache.get_or_compute(&"c", || 4);
        assert_eq!(cache.get_or_compute(&"b", || 5), 3);
        assert_eq!(cache.get_or_compute(&"a", || 6), 6);
    }
}
