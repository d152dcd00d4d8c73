//! What an engine has been told, which each of its scripts keeps a copy of.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::output::Stream;
use crate::pipeline::Settings;
use crate::runtime::{Grants, Registered};

#[derive(Clone)]
pub(super) struct Choices {
    pub settings: Settings,
    pub grants: Grants,
    pub functions: Vec<Registered>,
    pub stdout: Stream,
    pub stderr: Stream,
    pub interrupts: Arc<AtomicU64>,
}
