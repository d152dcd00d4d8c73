//! JSON. Text is parsed to a `json.Value` and printed from one, and a `Value` is converted to and from any other type by
//! that type's schema. So a program that uses JSON has next to no code for it to compile, and starts quickly.
//!
//! The runtime calls no compiled code. Where a part of the type has an impl of `Json`, a conversion therefore takes two
//! steps. `custom_parts` finds all the parts of that type, which compiled code then passes through the impl. The
//! conversion itself is given the results, and takes the next of them at each such part. For `List[(Int, Time)]`:
//!
//! ```text
//! times = json_custom_values(schema, value, 0).map(fromJson[Time])
//! json_decode(schema, value, (times, Unit))
//! ```

mod decode;
mod encode;
mod parse;
mod print;
mod schema;
mod value;

pub use decode::{custom_values, decode, mismatch, within_field};
pub use encode::{custom_parts, encode};
pub use parse::parse;
pub use print::print;
pub use schema::new_schema;
