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
//! builder that validates its parameters, and a function for each [`Method`]. A [`Study`] is a
//! model file: it sweeps and solves any model, `network` included, and gives [`Results`] that
//! render in any [`Format`].

mod cli;
mod error;
mod formula;
mod input;
mod math;
mod models;
mod output;
mod sim;
mod spec;
mod study;
mod trace;

pub use cli::run_command;
pub use error::{Error, ErrorKind, spell_options};
pub use models::anchor::{Anchor, AnchorBuilder, AnchorCosts};
pub use models::forwarding::{Forwarding, ForwardingBuilder, ForwardingCosts};
pub use models::overflow::{
    ArrivalBit, OnArrival, OnDeparture, Overflow, OverflowBuilder, OverflowChances, Policy,
};
pub use models::replication::{Replication, ReplicationBuilder, ReplicationCosts};
pub use models::residence::Residence;
pub use output::Format;
pub use sim::{Estimate, Estimates, Progress, Simulation};
pub use spec::{Input, Method};
pub use study::check::{Check, CheckedFile, Expectation, Finding, Verdict};
pub use study::{Results, Row, Study};
