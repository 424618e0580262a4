//! The ways to get a metric.

super::choice! {
    /// A way to get a metric.
    Method, "method" {
        /// The paper's equations as printed, mistakes included.
        Published = "published",
        /// The solution of the random process that the simulator runs.
        Exact = "exact",
        /// A fast closed form with a measured error.
        Approximate = "approximate",
        /// The process itself, event by event, with confidence intervals.
        Simulation = "simulation",
    }
}

impl Method {
    /// The analytic methods, most trustworthy first.
    pub(crate) const BEST_FIRST: [Self; 3] = [Self::Exact, Self::Approximate, Self::Published];
}
