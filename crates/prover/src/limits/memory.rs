//! How much memory the process holds, and how much it can get.

/// In bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) resident: u64,
    /// What counts against the limits on address space and on data, as `ulimit -v` and `ulimit -d` set them. On Windows,
    /// both are the committed memory, which a job may limit.
    pub(crate) mapped: [u64; 2],
}

pub(crate) use platform::{capacity, usage};

#[cfg(target_os = "linux")]
mod platform {
    use std::fs::read_to_string;
    use std::path::Path;

    use rustix::process::{Resource, getrlimit};

    use super::Usage;

    pub(crate) fn usage() -> Usage {
        let text = read_to_string("/proc/self/statm").unwrap_or_default();
        let field = |index| {
            text.split(' ').nth(index).and_then(|pages| pages.parse::<u64>().ok()).unwrap_or(0)
                * rustix::param::page_size() as u64
        };
        Usage { resident: field(1), mapped: [field(0), field(5)] }
    }

    pub(crate) fn capacity() -> Usage {
        let machine = field(Path::new("/proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes * 1024);
        let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let free = room_in_groups(Path::new("/sys/fs/cgroup"), &groups).into_iter().chain(machine).min();
        let resident = free.map_or(u64::MAX, |free| free.saturating_add(usage().resident));
        Usage {
            resident,
            mapped: [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current.unwrap_or(u64::MAX)),
        }
    }

    /// The number after `key`, in a file with one such pair on each line.
    fn field(file: &Path, key: &str) -> Option<u64> {
        let text = read_to_string(file).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' ')?.split_whitespace().next()?.parse().ok())
    }

    /// The files of one version of the cgroup interface.
    struct Interface {
        mount: &'static str,
        limits: &'static [&'static str],
        usage: &'static str,
        /// The keys in `memory.stat` of the cached files, which the kernel drops when it needs room.
        cached: [&'static str; 2],
    }

    const VERSION_1: Interface = Interface {
        mount: "memory",
        limits: &["memory.limit_in_bytes"],
        usage: "memory.usage_in_bytes",
        cached: ["total_inactive_file", "total_active_file"],
    };
    const VERSION_2: Interface = Interface {
        mount: "",
        limits: &["memory.max", "memory.high"],
        usage: "memory.current",
        cached: ["inactive_file", "active_file"],
    };

    /// The least that is left under a limit of the process's cgroup, or of one above it.
    fn room_in_groups(root: &Path, membership: &str) -> Option<u64> {
        let room = |interface: &Interface, group: &Path| {
            let folder = root.join(interface.mount).join(group);
            let number = |file: &str| read_to_string(folder.join(file)).ok()?.trim().parse::<u64>().ok();
            let limit = interface.limits.iter().filter_map(|file| number(file)).min()?;
            let cached: u64 = interface.cached.iter().filter_map(|key| field(&folder.join("memory.stat"), key)).sum();
            Some(limit.saturating_sub(number(interface.usage).unwrap_or(0).saturating_sub(cached)))
        };
        let room_above = |line: &str| {
            let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
            let has_memory = controllers.split(',').any(|controller| controller == "memory");
            let interface = if controllers.is_empty() { &VERSION_2 } else { has_memory.then_some(&VERSION_1)? };
            Path::new(group).ancestors().filter_map(|group| room(interface, group)).min()
        };
        membership.lines().filter_map(room_above).min()
    }

    #[test]
    fn the_room_in_a_cgroup_is_its_tightest_limit_less_what_it_uses() {
        let root = tempfile::tempdir().unwrap();
        let room = |files: &[(&str, &str)], membership| {
            for (file, text) in files {
                std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
                std::fs::write(root.path().join(file), format!("{text}\n")).unwrap();
            }
            room_in_groups(root.path(), membership)
        };
        assert_eq!(room(&[("a/b/memory.max", "max"), ("a/b/memory.current", "300")], "0::/a/b"), None);
        assert_eq!(room(&[("a/b/memory.max", "1000")], "0::/a/b"), Some(700));
        assert_eq!(room(&[("a/b/memory.high", "800")], "0::/a/b"), Some(500));
        assert_eq!(room(&[("a/b/memory.stat", "anon 9\ninactive_file 70\nactive_file 30")], "0::/a/b"), Some(600));
        assert_eq!(room(&[("memory.max", "2000"), ("memory.current", "1900")], "0::/a/b"), Some(100));
        let first_version = [("memory/job/memory.limit_in_bytes", "90"), ("memory/job/memory.usage_in_bytes", "40")];
        assert_eq!(room(&first_version, "5:cpu:/\n4:memory:/job"), Some(50));
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::Usage;

    pub(crate) fn usage() -> Usage {
        let used = |stats: memory_stats::MemoryStats| Usage {
            resident: stats.physical_mem as u64,
            mapped: [stats.virtual_mem as u64; 2],
        };
        memory_stats::memory_stats().map(used).unwrap_or_default()
    }

    pub(crate) fn capacity() -> Usage {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let resident = match (system.available_memory(), system.total_memory()) {
            // A system that cannot tell says 0.
            (0, 0) => u64::MAX,
            (0, total) => total,
            // macOS counts all that it could compress as available, and so this process's own memory too.
            (available, _) if cfg!(target_vendor = "apple") => available,
            (available, _) => available + usage().resident,
        };
        Usage { resident, mapped: [job_limit().unwrap_or(u64::MAX); 2] }
    }

    /// The lesser of the limits on each process of the job, and on all together. Past it, an allocation fails.
    #[cfg(windows)]
    fn job_limit() -> Option<u64> {
        Some(sys_lib::mem::limit().ok()??.hard.raw())
    }

    #[cfg(not(windows))]
    fn job_limit() -> Option<u64> {
        None
    }
}
