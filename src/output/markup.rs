//! Escaping for XML and HTML.

/// Replaces the characters that are special in an element or a double-quoted attribute by entities.
/// Control characters are left to the caller, since each format has its own rule for them.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
