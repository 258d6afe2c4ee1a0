//! How much memory the process holds, and how much it can get.

/// In bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) resident: u64,
    /// What counts against the limits on address space and on data, as `ulimit -v` and `ulimit -d` set them.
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
        let machine = read_to_string("/proc/meminfo").ok().and_then(|text| {
            let line = text.lines().find(|line| line.starts_with("MemAvailable:"))?;
            Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? * 1024 + usage().resident)
        });
        let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
        // A limit may be set on any group above the process's own, in either version of the interface.
        let limits = groups
            .lines()
            .filter_map(|line| line.splitn(3, ':').nth(2))
            .flat_map(|group| Path::new(group).ancestors())
            .flat_map(|group| {
                let group = group.display();
                [
                    format!("/sys/fs/cgroup{group}/memory.max"),
                    format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"),
                ]
            });
        let resident = limits
            .filter_map(|file| read_to_string(file).ok()?.trim().parse().ok())
            .chain(machine)
            .min()
            .unwrap_or(u64::MAX);
        Usage {
            resident,
            mapped: [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current.unwrap_or(u64::MAX)),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod platform {
    use super::Usage;

    pub(crate) fn usage() -> Usage {
        Usage { resident: memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64), mapped: [0; 2] }
    }

    pub(crate) fn capacity() -> Usage {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        Usage {
            resident: Some(system.total_memory()).filter(|&total| total > 0).unwrap_or(u64::MAX),
            mapped: [u64::MAX; 2],
        }
    }
}
