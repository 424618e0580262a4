//! What each user's rows mean together: where their visits start and end.

pub(super) mod leaves;
pub(super) mod legs;
pub(super) mod per_session;
pub(super) mod ping_pong;
pub(super) mod sessions;
pub(super) mod silences;
