//! Sharing the first runs of simulations among studies that have points in common.

use std::any::Any;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use crate::cache::Cache;

/// This bounds the memory, and is several times the runs of all the bundled files.
const MAX_RUNS: usize = 10_000;

/// A key can be as long as a file of stays, so only a 128-bit hash of it is kept.
type Fingerprint = [u64; 2];

/// Each model has its own type for the result of a run.
type Run = Arc<dyn Any + Send + Sync>;

/// The cache of a job that simulates several studies, such as `check` or `figures`. The default one caches
/// nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunCache(Option<Cache<Fingerprint, Run>>);

impl RunCache {
    pub fn new() -> Self {
        Self(Some(Cache::new(MAX_RUNS)))
    }

    /// The cached result for `key`, or else that of `simulate`. The key must stand for all that the result
    /// depends on.
    pub fn get<T: Clone + Send + Sync + 'static>(
        &self,
        key: impl FnOnce() -> String,
        mut simulate: impl FnMut() -> T,
    ) -> T {
        let Some(cache) = &self.0 else { return simulate() };
        let run = cache.get_or_compute(&fingerprint(&key()), || Arc::new(simulate()));
        run.downcast_ref::<T>().cloned().unwrap_or_else(simulate)
    }
}

fn fingerprint(key: &str) -> Fingerprint {
    [0, 1].map(|salt| BuildHasherDefault::<DefaultHasher>::default().hash_one((salt, key)))
}
