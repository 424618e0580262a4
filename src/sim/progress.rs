//! Telling whoever is waiting how much of the work is done.

use std::fmt;
use std::sync::Arc;

/// A share of the whole job. The default one reports to nobody.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    listener: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    weight: f64,
}

impl Progress {
    /// `listener` hears each newly finished fraction of the job.
    pub fn new(listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), weight: 1.0 }
    }

    /// One of `count` equal parts of this share.
    pub fn part(&self, count: usize) -> Self {
        self.share(1.0 / count.max(1) as f64)
    }

    pub fn share(&self, fraction: f64) -> Self {
        Self { listener: self.listener.clone(), weight: self.weight * fraction }
    }

    pub fn advance(&self, fraction: f64) {
        if let Some(listener) = &self.listener {
            listener(fraction * self.weight);
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").field("weight", &self.weight).finish_non_exhaustive()
    }
}
