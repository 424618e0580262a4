//! The metrics of the replication model.

crate::spec::metrics! {
    /// Thresholds, and costs per unit of time. The last two metrics belong to the process, so the
    /// paper has no value for them.
    ReplicationCosts;
    break_even_lcmr: f64 = Amount, "", "calls per move at which a replica pays";
    replicate_threshold: f64 = Amount, "R_repl", "the paper's bound for placing a replica";
    delete_threshold: f64 = Amount, "R_del", "the paper's bound for deleting it";
    never_cost: f64 = PerTime, "", "cost per unit time with no replica";
    always_cost: f64 = PerTime, "", "cost per unit time with a lasting replica";
    best_static_cost: f64 = PerTime, "", "the smaller of those two costs";
    local_lookup_share: Option<f64> = Share, "", "share of calls that find the replica";
    hopper_cost: Option<f64> = PerTime, "", "cost per unit time under HOPPER";
}
