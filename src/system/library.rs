//! Loads a shared library from bytes in memory.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub struct Library {
    handle: usize,
    /// The loader knows a library by its path, so the number in that path must not be reused while it is loaded.
    _file: Option<File>,
}

impl Library {
    /// Uses no file on disk where the system allows, and otherwise a temporary one that is removed at once.
    pub fn load(bytes: &[u8]) -> Result<Self, String> {
        #[cfg(target_os = "linux")]
        if let Ok(file) = in_memory(bytes)
            && let Ok(handle) = open(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file)).as_ref())
        {
            return Ok(Self { handle, _file: Some(file) });
        }
        let write = || tempfile::NamedTempFile::new().and_then(|mut file| file.write_all(bytes).map(|()| file));
        let file = write().map_err(|error: io::Error| format!("cannot write a temporary file: {error}"))?;
        Ok(Self { handle: open(file.path())?, _file: None })
    }

    pub fn symbol(&self, name: &str) -> Result<usize, String> {
        let c_name = CString::new(name).map_err(|error| error.to_string())?;
        // SAFETY: the handle is open, and the name a C string.
        let address = unsafe { libc::dlsym(self.handle as *mut _, c_name.as_ptr()) } as usize;
        if address == 0 { Err(format!("it has no `{name}`")) } else { Ok(address) }
    }
}

#[cfg(target_os = "linux")]
fn in_memory(bytes: &[u8]) -> io::Result<File> {
    // SAFETY: the name is a C string, and nothing else owns a descriptor that has just been made.
    let mut file: File = unsafe {
        match libc::memfd_create(c"langc".as_ptr(), libc::MFD_CLOEXEC) {
            -1 => return Err(io::Error::last_os_error()),
            descriptor => std::os::fd::FromRawFd::from_raw_fd(descriptor),
        }
    };
    file.write_all(bytes).map(|()| file)
}

fn open(path: &Path) -> Result<usize, String> {
    let path = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
    // SAFETY: the path is a C string, and `dlerror` gives one or null. The library is the program that is to be run.
    unsafe {
        match libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) as usize {
            0 => Err(libc::dlerror()
                .as_ref()
                .map(|text| CStr::from_ptr(text).to_string_lossy())
                .unwrap_or_default()
                .into()),
            handle => Ok(handle),
        }
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: the handle is open. Its owner lives as long as anything can run the code or read the data.
        unsafe { libc::dlclose(self.handle as *mut _) };
    }
}
