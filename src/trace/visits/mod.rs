//! Repairing and joining each user's rows, to settle where their visits start and end.

pub(super) mod call_legs;
pub(super) mod leaves;
pub(super) mod per_session;
pub(super) mod ping_pong;
pub(super) mod sessions;
pub(super) mod silences;
