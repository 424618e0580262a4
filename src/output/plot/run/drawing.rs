//! The files that come of drawing a plot.

/// A file's name and its contents.
pub(super) type NamedFile = (String, Vec<u8>);

/// Pictures, and any tables that go with them, as files that are ready to be saved.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub(super) files: Vec<NamedFile>,
    pub(super) warnings: Vec<String>,
}

impl Drawing {
    /// Each file's name and contents, the pictures first.
    pub fn files(&self) -> &[(String, Vec<u8>)] {
        &self.files
    }

    /// What to know before relying on the pictures.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
