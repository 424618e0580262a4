//! What a model declares (parameters, metrics, methods), and the values that it is given.

mod declare;
mod input;
mod method;
mod metric;
mod parameter;
mod quantity;
mod reader;
mod value;

pub(crate) use declare::{choice, metrics, parameters};
pub use input::Input;
pub use method::Method;
pub(crate) use metric::{Answer, Metric, Scale};
pub(crate) use parameter::{Fallback, Kind, Parameter, Range};
pub(crate) use quantity::{Dimension, Quantity};
pub(crate) use reader::Reader;
pub(crate) use value::{Attachment, MAX_ATTACHMENT_MIB, Name, Settings, Value, as_strs};
