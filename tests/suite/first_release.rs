//! What was written for release 0.1.0 still works. This file compiles against that release too, so
//! it must not be changed to suit a later one.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::Path;
use std::process::ExitCode;
use std::str::FromStr;

use roamcost::{
    Anchor, AnchorBuilder, AnchorCosts, ArrivalBit, Error, Estimate, Estimates, Format, Forwarding,
    ForwardingBuilder, ForwardingCosts, Method, OnArrival, OnDeparture, Overflow, OverflowBuilder,
    OverflowChances, Policy, Replication, ReplicationBuilder, ReplicationCosts, Residence, Results,
    Row, Simulation, Study,
};

fn value<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
fn plain<T: Clone + Debug + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
fn builder<T: Default>() {}
fn comparable<T: PartialEq>() {}

fn words<T>(all: &[T], expected: &str, name: fn(T) -> &'static str)
where
    T: Copy + Debug + Display + Eq + Hash + FromStr<Err = Error>,
{
    assert_eq!(all.iter().map(|&word| name(word)).collect::<Vec<_>>().join(" "), expected);
    all.iter().for_each(|word| assert_eq!(word.to_string().parse::<T>().unwrap(), *word));
}

#[test]
fn its_types_keep_their_traits_and_their_words() {
    let _: fn() -> ExitCode = roamcost::run_command;
    let _ = [value::<Study>, value::<Results>, value::<Row>, value::<Simulation>, value::<Error>];
    let _ = [plain::<Anchor>, plain::<Forwarding>, plain::<Overflow>, plain::<Replication>];
    let _ = [plain::<AnchorBuilder>, plain::<ForwardingBuilder>, plain::<OverflowBuilder>];
    let _ = [plain::<ReplicationBuilder>, plain::<Estimate>, plain::<Estimates>, plain::<Error>];
    let _ = [builder::<AnchorBuilder>, builder::<ForwardingBuilder>, builder::<OverflowBuilder>];
    let _ = [builder::<ReplicationBuilder>, builder::<Simulation>, comparable::<Estimate>];
    let _ = [comparable::<AnchorCosts>, comparable::<ForwardingCosts>];
    let _ = [comparable::<OverflowChances>, comparable::<ReplicationCosts>];

    use {Format::*, Policy::*, Residence::*};
    let methods = [Method::Published, Method::Exact, Method::Approximate, Method::Simulation];
    words(&methods, "published exact approximate simulation", Method::name);
    words(&[Table, Csv, Json, Markdown], "table csv json markdown", Format::name);
    let policies = [Random, SecondChance, Fifo, Lru, Reject];
    words(&policies, "random second-chance fifo lru reject", Policy::name);
    let families = [Exponential, Gamma, Lognormal, Weibull, Deterministic, Empirical];
    words(
        &families,
        "exponential gamma lognormal weibull deterministic empirical",
        Residence::name,
    );
    words(&[OnDeparture::Release, OnDeparture::Refill], "release refill", OnDeparture::name);
    words(&[OnArrival::Replace, OnArrival::Defer], "replace defer", OnArrival::name);
    words(&[ArrivalBit::Set, ArrivalBit::Clear], "set clear", ArrivalBit::name);
}

fn quick() -> Result<Simulation, Error> {
    Simulation::default().seed(7).precision(0.05)?.max_events(100_000_000)
}

#[test]
fn its_cost_models_build_and_answer() -> Result<(), Box<dyn std::error::Error>> {
    let costs = Anchor::builder().cmr(0.5).cost_remote(8.0).cost_regional(4.0).cost_local(1.0);
    let moves = costs.move_local(0.7).move_regional(0.2).anchors(6).anchor_hit(0.05);
    let anchor: Anchor = moves.hlr_locate_cost(34.5).build()?;
    let (paper, exact): (AnchorCosts, AnchorCosts) = (anchor.published()?, anchor.exact());
    assert_eq!(format!("{:.4} {:.4}", paper.dcc_cost(), exact.dcc_cost()), "39.0812 41.1742");
    assert_eq!(exact.dcc_move_cost() / 0.5 + exact.dcc_call_cost(), exact.dcc_cost());
    assert_eq!(exact.cost_ratio() * exact.is41_cost(), exact.dcc_cost());
    let estimates: Estimates = anchor.simulate(&quick()?);
    let cost: Estimate = estimates.get("dcc_cost").ok_or("no cost")?;
    assert!(
        cost.low() < cost.value() && cost.contains(cost.high()) && !cost.to_string().is_empty()
    );
    assert!(estimates.is_precise() && estimates.samples() > 0);
    assert_eq!(estimates.warnings(), exact.warnings());

    let rates = Forwarding::builder().cmr(0.1).call_rate(1.0).failure_rate(1e-6).chain_limit(4);
    let prices = rates.pointer_cost(1.0 / 32.0).traverse_cost(1.0 / 32.0).neighbors(6);
    let forwarding: Forwarding = prices.is41_move_cost(1.0).is41_find_cost(1.0).build()?;
    let (paper, exact): (ForwardingCosts, _) = (forwarding.published(), forwarding.exact());
    assert_eq!(format!("{:.6?}", exact.cost_ratio()), "Some(1.385922)");
    assert_eq!(exact.scheme1_move_cost() + exact.scheme1_find_cost(), exact.scheme1_cost());
    assert_eq!(exact.scheme2_move_cost() + exact.scheme2_find_cost(), exact.scheme2_cost());
    assert!(paper.scheme1_fault_probability() < exact.scheme1_fault_probability());
    assert!(paper.scheme2_fault_probability() > 0.0 && exact.plain_cost() < exact.is41_cost());
    assert!(forwarding.simulate(&quick()?).get("is41_cost").is_some());

    let rates = Replication::builder().call_rate(3.0).move_rate(1.0).window(10.0).min_events(2);
    let hops = rates.distance(4).min_distance(2).max_distance(8).lookup_cost(1.0).update_cost(2.0);
    let replication: Replication = hops.replicate_above(1.0).delete_below(0.25).build()?;
    let (paper, exact): (ReplicationCosts, _) = (replication.published(), replication.exact());
    assert_eq!(paper.best_static_cost(), paper.never_cost().min(paper.always_cost()));
    assert!(
        (paper.delete_threshold()..paper.replicate_threshold()).contains(&paper.break_even_lcmr())
    );
    assert!(paper.hopper_cost().is_none() && exact.local_lookup_share().is_some());
    assert!(replication.simulate(&quick()?).get("hopper_cost").is_some());
    Ok(())
}

#[test]
fn its_register_builds_and_answers() -> Result<(), Error> {
    let load = Overflow::builder().users(100.0).call_rate(1.0).residence_mean(10.0);
    let stays = load.residence(Residence::Exponential).residence_cv(1.0).policy(Policy::Random);
    let rules = stays.on_departure(OnDeparture::Refill).on_arrival(OnArrival::Replace);
    let register: Overflow = rules.arrival_bit(ArrivalBit::Set).capacity(100).build()?;
    let (paper, exact): (OverflowChances, _) = (register.published()?, register.exact());
    assert_eq!(
        format!("{:.4?}", [paper.beta_table1(), exact.beta()]),
        "[Some(0.9967), Some(0.7610)]"
    );
    assert_eq!(exact.p_displaced().map(|chance| 1.0 - chance), exact.alpha());
    assert!(paper.alpha_eq7().is_some() && exact.affected_call_share() < exact.p_affected());
    let released = Overflow::builder().build()?;
    assert!(released.approximate()?.alpha().is_some() && exact.p_overflow().is_some());
    assert!(register.simulate(&quick()?)?.get("beta").is_some());

    let classes = Overflow::builder().class("quiet", 0.5, 0.1).class("busy", 0.5, 10.0);
    classes.capacity_ratio(1.1).build()?;
    let refused: Error = Overflow::builder().residence_samples("no such file").build().unwrap_err();
    assert!(refused.to_string().contains(refused.message()));
    Ok(())
}

#[test]
fn its_studies_run() -> Result<(), Error> {
    let mut study: Study =
        "model = 'overflow'\n[[solve]]\nfor = 'capacity'\nwhere = 'p_overflow <= 1%'".parse()?;
    let set: fn(&mut Study, &str, &str) -> Result<(), Error> = Study::set;
    set(&mut study, "policy", "lru")?;
    study.sweep("users", "100,1000")?;
    let answers: Results = study.solve()?;
    let row: &Row = &answers.rows()[1];
    assert_eq!((row.parameter("capacity"), row.choice("policy")), (Some(1074.0), Some("lru")));
    assert!(row.method() == Method::Exact && row.metric("p_overflow") <= Some(0.01));
    assert!(answers.failures().is_empty() && answers.render(Format::Csv).starts_with("users,"));

    let mut study = Study::open("anchor")?;
    *study.simulation_mut() = quick()?;
    let (simulated, computed) = (study.simulate()?, study.eval()?);
    assert!(simulated.rows()[0].estimate("dcc_cost").is_some() && computed.warnings().is_empty());
    assert!(simulated.rows()[0].samples() > computed.rows()[0].samples());
    Ok(())
}

#[test]
fn its_model_files_open_and_run() -> Result<(), Error> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/release-0.1.0");
    let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = files.filter(|path| path.extension().unwrap() == "toml").collect();
    assert_eq!(files.len(), 36);
    for file in files {
        let (study, text) = (Study::open(&file)?, std::fs::read_to_string(&file).unwrap());
        if text.contains("[[solve]]") && !text.contains("\"simulation\"") {
            assert!(!study.solve()?.rows().is_empty(), "{}", file.display());
        } else if !text.contains("model = \"network\"") {
            assert!(!study.eval()?.rows().is_empty(), "{}", file.display());
        }
    }
    let with_stays = Study::open(folder.join("with-stays.toml"))?.eval()?;
    assert_eq!(with_stays.rows()[0].parameter("residence_mean"), Some(1800.0));
    let with_topology = Study::open(folder.join("with-topology.toml"))?.simulate()?;
    assert_eq!(with_topology.rows()[0].choice("topology"), Some("coast.topology"));
    Ok(())
}
