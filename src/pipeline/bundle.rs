//! A standalone executable: a copy of this very runtime, with a compiled program after it.
//!
//! The bytecode's format may change with every build, since only the runtime in front of it ever reads it.

use std::io::{self, Read, Seek, SeekFrom};

use serde::{Deserialize, Serialize};

use super::Executable;
use crate::runtime::Limits;
use crate::source::Sources;

/// The file ends with the program, its length, and this.
const MARK: &[u8; 16] = b"\0langc program\0\0";

#[derive(Serialize, Deserialize)]
pub struct Bundle {
    pub executable: Executable,
    pub limits: Limits,
    /// For showing the line at which a crash happens.
    pub sources: Sources,
}

impl Bundle {
    /// What to append to the runtime.
    pub fn encode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = postcard::to_stdvec(self).map_err(io::Error::other)?;
        bytes.extend((bytes.len() as u64).to_le_bytes());
        bytes.extend(MARK);
        Ok(bytes)
    }

    /// The program at the end of an executable, if there is one.
    pub fn find(file: &mut (impl Read + Seek)) -> io::Result<Option<Self>> {
        let (mut length, mut mark) = ([0; 8], [0; MARK.len()]);
        let end = file.seek(SeekFrom::End(-(length.len() as i64 + MARK.len() as i64)))?;
        file.read_exact(&mut length)?;
        file.read_exact(&mut mark)?;
        if mark != *MARK {
            return Ok(None);
        }
        let damaged = || io::Error::new(io::ErrorKind::InvalidData, "the program in it is damaged");
        let length = u64::from_le_bytes(length);
        file.seek(SeekFrom::Start(end.checked_sub(length).ok_or_else(damaged)?))?;
        let mut bytes = vec![0; length as usize];
        file.read_exact(&mut bytes)?;
        postcard::from_bytes(&bytes).map(Some).map_err(|_| damaged())
    }
}
