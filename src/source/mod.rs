//! Source files, positions in them, and the diagnostics that point at those positions.

pub mod cancel;
mod decode;
mod diagnostic;
mod diagnostics;
mod excerpt;
mod files;
mod fix;
mod json;
mod render;
mod span;
mod spelling;
mod stack;
mod wording;

pub use decode::{DecodeError, decode};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use diagnostics::Diagnostics;
pub use excerpt::excerpt_of_line;
pub use files::{MAX_FILE_BYTES, SourceFile, Sources, cannot_read, describe_io_error};
pub use fix::{Advice, Fix, MemberStub};
pub use json::render_json;
pub use render::render_all;
pub use span::{FileId, Span};
pub use spelling::{closest, did_you_mean};
pub use stack::with_stack;
pub use wording::{capitalised, count, listing};
