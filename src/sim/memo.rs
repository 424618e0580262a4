//! Keeping the results of runs that several studies have in common.

use std::any::Any;
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex};

/// A key can be as long as a file of stays, so only its hash is kept. At 128 bits, no two are alike.
type Kept = HashMap<[u64; 2], Arc<dyn Any + Send + Sync>>;

/// Its clones share what they keep. The default one keeps nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memo(Option<Arc<Mutex<Kept>>>);

impl Memo {
    pub fn new() -> Self {
        Self(Some(Arc::default()))
    }

    /// What `work` gives, unless a result was kept under this key, which must settle it whole.
    pub fn get<T: Clone + Send + Sync + 'static>(
        &self,
        key: impl FnOnce() -> String,
        work: impl FnOnce() -> T,
    ) -> T {
        let Some(kept) = &self.0 else { return work() };
        let key = key();
        let key = [0, 1]
            .map(|salt| BuildHasherDefault::<DefaultHasher>::default().hash_one((salt, &key)));
        let known = kept.lock().ok().and_then(|kept| kept.get(&key)?.downcast_ref::<T>().cloned());
        known.unwrap_or_else(|| {
            let result = work();
            if let Ok(mut kept) = kept.lock() {
                kept.insert(key, Arc::new(result.clone()));
            }
            result
        })
    }
}
