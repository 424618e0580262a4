//! The metrics of the replication model.

crate::spec::metrics! {
    /// Thresholds, and costs per unit of time. `local_lookup_share` and `hopper_cost` depend on
    /// how the replica comes and goes over time, which the paper does not analyse.
    ReplicationCosts;
    break_even_lcmr: f64 = Amount, "", "calls per move at which a replica pays";
    replicate_threshold: f64 = Amount, "R_repl", "the paper's bound for placing a replica";
    delete_threshold: f64 = Amount, "R_del", "the paper's bound for deleting a replica";
    never_cost: f64 = PerTime, "", "cost per unit time with no replica";
    always_cost: f64 = PerTime, "", "cost per unit time with a permanent replica";
    best_static_cost: f64 = PerTime, "", "the smaller of never_cost and always_cost";
    local_lookup_share: Option<f64> = Share, "", "share of calls that find the replica";
    hopper_cost: Option<f64> = PerTime, "", "cost per unit time under HOPPER";
}
