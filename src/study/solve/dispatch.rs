//! Choosing between the analytic search and the search by simulation.
//!
//! The best analytic method that is allowed is used, unless simulation was asked for. If no analytic
//! method gives the metrics, the search falls back to simulation with a warning.

use super::analytic::AnalyticSearch;
use super::problem::{Problem, Solution};
use super::simulated::SimulatedSearch;
use crate::error::{Error, Result};
use crate::spec::Method;
use crate::study::Row;

/// Simulations of up to this many bytes may all run at once.
const SMALL_SIMULATION_BYTES: f64 = 1e7;

/// If an analytic search has found the answers before, they are `known`, and it is not repeated.
pub(super) fn solve(problem: &Problem<'_>, known: Vec<Row>) -> Result<Solution> {
    if problem.study.is_replay() {
        return Ok(AnalyticSearch::for_replay(problem).solve());
    }
    if problem.is_simulation_requested() {
        return solve_by_simulation(problem);
    }
    match analytic_search(problem) {
        Ok(search) => solve_analytically(&search, known),
        // An error with a place in the input is a fault in the model, which simulation would share.
        Err(error) if can_simulate(problem) && !error.has_location() => {
            let mut solution = solve_by_simulation(problem)?;
            solution.warnings.insert(0, fallback_warning(&error));
            Ok(solution)
        }
        Err(error) => Err(error),
    }
}

/// The memory that a typical simulation of this problem takes, or 0 if that is small or if nothing
/// will be simulated.
pub(super) fn simulation_bytes(problem: &Problem<'_>) -> f64 {
    let Ok((case, _)) = problem.case(problem.nearest_allowed(problem.typical)) else { return 0.0 };
    let bytes = case.simulation_size(&problem.study.simulation).unwrap_or(0.0);
    if bytes > SMALL_SIMULATION_BYTES && will_simulate(problem) { bytes } else { 0.0 }
}

fn will_simulate(problem: &Problem<'_>) -> bool {
    problem.is_simulation_requested()
        || problem.question.verify
        || problem.study.is_replay()
        || analytic_search(problem).is_err()
}

fn solve_analytically(search: &AnalyticSearch<'_>, known: Vec<Row>) -> Result<Solution> {
    let mut solution = if known.is_empty() {
        search.solve()
    } else {
        Solution { rows: known, ..Solution::default() }
    };
    if search.problem.study.has_sensitivity {
        search.add_sensitivities(&mut solution);
    }
    search.add_error_ranges(&mut solution);
    if search.problem.question.verify {
        search.verify(&mut solution)?;
    }
    Ok(solution)
}

/// Searches by simulation, starting from the answer of an analytic method if the model has one.
fn solve_by_simulation(problem: &Problem<'_>) -> Result<Solution> {
    if problem.question.is_joint() {
        return Err(Error::not_applicable(
            "an optimum over several parameters needs an analytic method",
        )
        .help("to search by simulation, sweep all but one of them"));
    }
    let analytic = AnalyticSearch::new(problem, &analytic_methods(problem)).ok();
    let guess = analytic.and_then(|search| search.first_answer());
    SimulatedSearch::solve(problem, guess)
}

fn fallback_warning(error: &Error) -> String {
    let reason = error.hint().and_then(|hint| hint.lines().next());
    let reason = reason.map(|reason| format!(" ({reason})")).unwrap_or_default();
    format!("{}{reason}, so the search is by simulation", error.message())
}

/// The search with those analytic methods that the question and the study allow.
fn analytic_search<'a>(problem: &'a Problem<'a>) -> Result<AnalyticSearch<'a>> {
    let mut methods = match problem.question.method {
        Some(requested) => vec![requested],
        None => analytic_methods(problem),
    };
    methods.retain(|&method| is_allowed(problem, method));
    AnalyticSearch::new(problem, &methods)
}

/// The model's analytic methods, the most accurate first.
fn analytic_methods(problem: &Problem<'_>) -> Vec<Method> {
    let available = &problem.study.model.methods;
    Method::BEST_FIRST.into_iter().filter(|method| available.contains(method)).collect()
}

/// Whether a method may be used. The question's own method overrides the study's list.
fn is_allowed(problem: &Problem<'_>, method: Method) -> bool {
    let listed = &problem.study.methods;
    match problem.question.method {
        Some(requested) => requested == method,
        None => listed.is_empty() || listed.contains(&method),
    }
}

fn can_simulate(problem: &Problem<'_>) -> bool {
    is_allowed(problem, Method::Simulation)
        && problem.study.model.methods.contains(&Method::Simulation)
}
