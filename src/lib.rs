//! What it costs a mobile network to know where its subscribers are, and how often a register of
//! visitors overflows: as five papers say, exactly, and by simulation.
//!
//! ```
//! use roamcost::{OnDeparture, Overflow, Simulation};
//!
//! // 100 users on average, 100 records, and ten calls in a mean stay.
//! let register = Overflow::builder()
//!     .users(100.0)
//!     .capacity(100)
//!     .residence_mean(10.0)
//!     .on_departure(OnDeparture::Refill)
//!     .build()?;
//!
//! // The chance that no call of a visit finds the user without a record.
//! let published = register.published()?.beta().ok_or("no beta")?;
//! let exact = register.exact().beta().ok_or("no beta")?;
//! let simulated = register.simulate(&Simulation::default())?.get("beta").ok_or("no beta")?;
//!
//! assert_eq!(format!("{published:.3} {exact:.3}"), "0.827 0.761");
//! assert!(!simulated.contains(published));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Anchor`], [`Forwarding`], [`Overflow`] and [`Replication`] are the typed models: each has a
//! builder that validates its parameters, and a function for each [`Method`]. A [`Study`] is any
//! model or model file, and does all that the `roamcost` command does:
//!
//! | to | use |
//! |---|---|
//! | compute or simulate a sweep | [`Study::eval`] and [`Study::simulate`], which give [`Results`] |
//! | find a size, a break-even or an optimum | a [`Question`], and [`Study::solve`] |
//! | hold the methods against simulation | [`Study::check`], or [`Check::of`] for several |
//! | measure a log, or run it through a model | a [`Trace`], with [`Fit::of`] or [`Study::replay`] |
//! | see what there is | the [`Catalog`] |
//! | follow a long run, or stop it | a [`Progress`] |
//! | draw | `Plot` and `Study::plot`, or the papers' `Gallery` |
//! | write a page to hand on | `Study::report` |
//!
//! Whatever these give renders in any [`Format`], and implements serde's `Serialize` in the shape of
//! the JSON. Work runs on rayon's threads.
//!
//! # Features
//!
//! Both are on by default. `plot` holds the drawing, and `cli` the command, which needs `plot`.

// What only pictures read is still parsed without them, so that every model file opens.
#![cfg_attr(not(feature = "plot"), allow(dead_code, unused_imports))]

// The command names this crate as any other program would.
#[cfg(feature = "cli")]
extern crate self as roamcost;

mod cache;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod formula;
mod input;
mod math;
mod models;
mod output;
mod progress;
mod sim;
mod spec;
mod study;
mod table;
mod trace;

#[cfg(feature = "cli")]
pub use cli::{run_arguments, run_command};
pub use error::{Error, ErrorKind, spell_options};
pub use models::anchor::{Anchor, AnchorBuilder, AnchorCosts};
pub use models::forwarding::{Forwarding, ForwardingBuilder, ForwardingCosts};
pub use models::overflow::{
    ArrivalBit, OnArrival, OnDeparture, Overflow, OverflowBuilder, OverflowChances, Policy,
};
pub use models::replication::{Replication, ReplicationBuilder, ReplicationCosts};
pub use models::residence::Residence;
pub use output::Format;
#[cfg(feature = "plot")]
pub use output::plot::{Drawing, Gallery, Picture, Plot};
#[cfg(feature = "plot")]
pub use output::report::Report;
pub use progress::Progress;
pub use sim::{Estimate, Estimates, Simulation};
pub use spec::{Input, Method};
#[cfg(feature = "plot")]
pub use study::AxisScale;
pub use study::catalog::{Catalog, MetricInfo, ModelInfo, ParameterInfo, Unit};
pub use study::check::{Check, CheckedFile, Expectation, Finding, Verdict};
pub use study::fitted::{Backtest, Fit, ModelFile};
#[doc(hidden)]
pub use study::portable;
pub use study::{Question, Results, Row, Study};
pub use trace::{Trace, TraceOptions};

/// Runs the Rust in the manual.
#[cfg(all(doctest, feature = "plot"))]
#[doc = include_str!("../docs/library.md")]
struct Manual;
