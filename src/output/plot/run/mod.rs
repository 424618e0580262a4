//! Running a study for the plots that a caller asks for.

pub(crate) mod exhibits;
pub(crate) mod gallery;
pub(crate) mod refine;
pub(crate) mod request;
