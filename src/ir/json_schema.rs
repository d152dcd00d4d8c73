//! Describes a type to the runtime, which converts its values to and from JSON without any generated code.
//!
//! `lower` writes a schema into the program as a string, and `runtime::builtins::json` reads it once.

use serde::{Deserialize, Serialize};

/// A type and all its parts. The first node is the type itself, and nodes refer to each other by their positions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct JsonSchema(pub Vec<JsonNode>);

#[derive(Debug, Serialize, Deserialize)]
pub enum JsonNode {
    Unit,
    Bool,
    Int,
    Word,
    Float,
    Char,
    String,
    BigInt,
    /// `json.Value` itself.
    Value,
    Option(usize),
    List(usize),
    Array(usize),
    Tuple(Vec<usize>),
    Data(Vec<JsonVariant>),
    /// A type with an impl, which compiled code converts. Such types are numbered from 0, in the order of their nodes.
    /// `tags` is how many constructors it has, if none of them has fields.
    Custom {
        number: usize,
        tags: Option<usize>,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub struct JsonVariant {
    pub name: String,
    pub fields: Vec<usize>,
    /// Empty unless the fields are named.
    pub names: Vec<String>,
}

impl JsonSchema {
    pub fn to_text(&self) -> String {
        serde_json::to_string(self).expect("a schema is plain data")
    }

    pub fn from_text(text: &str) -> Self {
        serde_json::from_str(text).expect("only `to_text` makes the text of a schema")
    }
}
