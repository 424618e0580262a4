//! The integration tests, in one binary so that they link once.

mod bad_input;
mod check;
mod commands;
mod common;
mod custom;
mod ends;
mod exports;
mod first_release;
mod fitting;
mod formulas;
mod identities;
mod library;
mod load;
mod manual;
mod maps;
mod measurements;
mod network;
mod papers;
mod plots;
mod rare;
mod reference;
mod robustness;
mod sensitivity;
mod simulation;
mod solve;
mod traces;
