//! A CSV writer whose output is safe to open in a spreadsheet.

use crate::error::printable;
use crate::spec::Value;

/// CSV that is being written. It goes to memory, so the writer's errors cannot occur and are ignored.
pub(super) struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    pub fn new() -> Self {
        // Some locales take `;` as the delimiter. Declaring it as the comment character makes the
        // writer quote every field that contains one.
        Self(csv::WriterBuilder::new().comment(Some(b';')).flexible(true).from_writer(Vec::new()))
    }

    fn field(&mut self, field: &str) -> &mut Self {
        self.0.write_field(field).ok();
        self
    }

    /// A number at full precision, or an empty field.
    pub fn number(&mut self, number: Option<f64>) -> &mut Self {
        let mut buffer = zmij::Buffer::new();
        let digits = number.map_or("", |number| buffer.format(number));
        self.field(digits.strip_suffix(".0").unwrap_or(digits))
    }

    /// A text field. It gets a leading apostrophe if a spreadsheet would take it for a formula.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let text = printable(text);
        if text.trim_start().starts_with(['=', '+', '-', '@']) {
            self.field(&format!("'{text}"))
        } else {
            self.field(&text)
        }
    }

    /// A parameter's value, or an empty field. The numbers of a list are separated by spaces.
    pub fn value(&mut self, value: Option<&Value>) -> &mut Self {
        if let Some(Value::List(numbers)) = value {
            return self.text(&numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
        }
        match value.and_then(Value::text) {
            Some(text) => self.text(text),
            None => self.number(value.and_then(Value::number)),
        }
    }

    pub fn end_line(&mut self) {
        self.0.write_record(None::<&[u8]>).ok();
    }

    /// A whole line of text fields.
    pub fn line(&mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        for text in texts {
            self.text(text.as_ref());
        }
        self.end_line();
    }

    pub fn finish(self) -> String {
        self.0.into_inner().ok().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_default()
    }
}
