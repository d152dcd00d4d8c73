//! How much memory this process may use.
//!
//! There are two kinds of limit. `ulimit -v` and `ulimit -d` bound what is *mapped*, touched or not, and a mapping
//! beyond them simply fails. The machine's memory and a cgroup bound what is *touched*, and a process that goes
//! beyond them is killed, so langc has to count for itself and stop in time.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub bytes: usize,
    /// Who sets it, in words that fit before "allows".
    pub source: &'static str,
}

impl Limit {
    fn min(self, other: Self) -> Self {
        if other.bytes < self.bytes { other } else { self }
    }
}

pub fn page_bytes() -> usize {
    // SAFETY: `sysconf` only reads a setting.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(4096)
}

/// Whether the environment asks for memory to be laid out for a tool such as Valgrind, with each cell an allocation.
pub fn is_checked() -> bool {
    std::env::var_os("LANGC_CHECKED_HEAP").is_some()
}

macro_rules! resource_limit {
    ($resource:expr, $source:literal) => {{
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `getrlimit` only writes the two numbers.
        unsafe { libc::getrlimit($resource, &raw mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(Limit { bytes: limit.rlim_cur as usize, source: $source })
    }};
}

/// The limit on all mappings, even those that can be neither read nor written.
pub fn address_space() -> Option<Limit> {
    resource_limit!(libc::RLIMIT_AS, "`ulimit -v`")
}

/// The limit on writable mappings.
pub fn mappings() -> Option<Limit> {
    address_space().into_iter().chain(resource_limit!(libc::RLIMIT_DATA, "`ulimit -d`")).reduce(Limit::min)
}

/// How much to map for something that would like `wanted` bytes, but may take only one part in `parts` of a limit.
pub fn share(wanted: usize, parts: usize) -> usize {
    // Valgrind takes seconds to make a gigabyte writable.
    let wanted = if is_checked() { wanted.min(96 << 20) } else { wanted };
    mappings().map_or(wanted, |limit| wanted.min(limit.bytes / parts))
}

/// The limit on memory that is touched. The first call reads a few files, so a short run should not need it.
pub fn memory() -> Limit {
    static LIMIT: OnceLock<Limit> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        // SAFETY: `sysconf` only reads a setting.
        let pages = usize::try_from(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) }).unwrap_or(usize::MAX);
        let machine = Limit { bytes: pages.saturating_mul(page_bytes()), source: "this machine" };
        let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let cgroup = cgroup_bytes(&membership, Path::new("/sys/fs/cgroup"));
        machine.min(Limit { bytes: cgroup.unwrap_or(usize::MAX), source: "this process's cgroup" })
    })
}

/// The limit that a program meets first.
pub fn tightest() -> Limit {
    mappings().map_or(memory(), |mappings| mappings.min(memory()))
}

/// How much more memory may safely be touched. Some is left for page tables, buffers and the report of a crash.
pub fn memory_left() -> usize {
    let limit = memory().bytes;
    (limit - limit / 8).saturating_sub(resident_bytes())
}

/// How much memory this process has touched and still holds; 0 where the system does not say.
pub fn resident_bytes() -> usize {
    let counts = fs::read_to_string("/proc/self/statm").unwrap_or_default();
    counts.split(' ').nth(1).and_then(|pages| pages.parse().ok()).unwrap_or(0) * page_bytes()
}

/// The lowest memory limit of the process's cgroup and those above it.
///
/// Each line of `membership` reads `ID:CONTROLLERS:PATH`, with no controllers in version 2. A container may mount its
/// own group as the root without shortening the path, which is covered because the root is above every path.
fn cgroup_bytes(membership: &str, mount: &Path) -> Option<usize> {
    let lowest = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = if controllers.is_empty() {
            (mount.to_path_buf(), "memory.max")
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join(controllers), "memory.limit_in_bytes")
        } else {
            return None;
        };
        // Where there is no limit the file says `max`, which does not parse.
        let limit = |group: &Path| fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse::<usize>().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    };
    membership.lines().filter_map(lowest).min()
}

/// How many threads of this process can run at once.
pub fn cores() -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(membership: &str, files: &[(&str, &str)]) -> Option<usize> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        cgroup_bytes(membership, mount.path())
    }

    #[test]
    fn the_lowest_limit_of_a_cgroup_and_its_parents_counts() {
        let files = [("a/b/memory.max", "max\n"), ("a/memory.max", "500\n"), ("c/memory.max", "100\n")];
        assert_eq!(limit_with("0::/a/b\n", &files), Some(500));
        assert_eq!(limit_with("0::/\n", &files), None);
    }

    #[test]
    fn a_version_1_cgroup_is_found_where_a_container_mounts_it() {
        let files = [("memory/memory.limit_in_bytes", "700\n")];
        assert_eq!(limit_with("5:cpu,cpuacct:/x\n4:memory:/containers/x\n0::/\n", &files), Some(700));
    }
}
