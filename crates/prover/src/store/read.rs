//! Reads files, and tells one version of a file from another by its content.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use sha2::{Digest as _, Sha256};

use super::spelling::Spelt;
use crate::basics::threads::lock;

pub(crate) const MAX_SCRIPT_BYTES: u64 = 256 << 20;
pub(crate) const MAX_FILE_BYTES: u64 = 4 << 30;

/// The coarsest clock of a common disk, FAT's, ticks every two seconds.
const CLOCK_TICK: Duration = Duration::from_millis(2500);

/// The SHA-256 of a file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest([u8; 32]);

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    Absent,
    Unreadable,
    Content(Digest),
}

/// What the disk says of a file without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// On Unix, the inode and when it last changed. Unlike `modified`, no program can set that.
    inode: Option<(u64, SystemTime)>,
}

impl Stamp {
    pub(crate) fn of(file: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            let changed = Duration::new(file.ctime().max(0) as u64, file.ctime_nsec() as u32);
            Some((file.ino(), SystemTime::UNIX_EPOCH + changed))
        };
        #[cfg(not(unix))]
        let inode = None;
        Self { length: file.len(), modified: file.modified().ok(), inode }
    }

    /// Whether any later write must change the stamp. One within the same tick of the disk's clock need not.
    fn is_settled(&self) -> bool {
        let latest = self.modified.max(self.inode.map(|inode| inode.1));
        latest.is_some_and(|latest| latest.elapsed().is_ok_and(|age| age > CLOCK_TICK))
    }
}

/// Windows refuses to open or replace a file while another run, or a virus scanner, is at it. So try for about five seconds.
pub(super) fn while_busy<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    for pause in (0..100).map(std::time::Duration::from_millis) {
        match attempt() {
            Err(error) if cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) => {
                std::thread::sleep(pause)
            }
            result => return result,
        }
    }
    attempt()
}

pub(crate) fn read_all(reader: impl Read, size: u64, limit: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than {} MB", limit >> 20));
    let mut bytes = Vec::with_capacity(if size > limit { return Err(too_large()) } else { size as usize + 1 });
    if reader.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

impl Spelt {
    /// `None` if there is no file of exactly this spelling.
    pub(crate) fn metadata(&self) -> Option<Metadata> {
        let file = fs::metadata(&self.path).ok().filter(|file| !file.is_dir())?;
        // Some versions of Windows allow a file of a device's name.
        let is_device = self.is_reserved() && !file.is_file();
        (!is_device && self.misspelt().is_none()).then_some(file)
    }

    /// The first bytes, if this is a regular file that can be read.
    pub(crate) fn start(&self, length: u64) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.metadata().filter(Metadata::is_file)?;
        fs::File::open(&self.path).ok()?.take(length).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }
}

/// Remembers digests, so that a file that has long been unchanged is not read again to be recognized.
#[derive(Debug, Default)]
pub(crate) struct Disk {
    settled: Mutex<HashMap<PathBuf, (Stamp, Digest)>>,
}

impl Disk {
    pub(crate) fn version(&self, file: &Spelt) -> Version {
        let Some(metadata) = file.metadata() else { return Version::Absent };
        let known = lock(&self.settled).get(&file.path).copied().filter(|known| known.0 == Stamp::of(&metadata));
        match known {
            Some((_, digest)) => Version::Content(digest),
            None => self.read(file, MAX_FILE_BYTES).map_or(Version::Unreadable, |(_, digest)| Version::Content(digest)),
        }
    }

    /// Reads a regular file, since a device or a pipe might never end.
    pub(crate) fn read(&self, file: &Spelt, limit: u64) -> io::Result<(Vec<u8>, Digest)> {
        let metadata =
            file.metadata().ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "there is no such file"))?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        // The stamp is judged before reading, so a write in between leaves a stamp that never matches again.
        let stamp = Some(Stamp::of(&metadata)).filter(Stamp::is_settled);
        let bytes = read_all(while_busy(|| fs::File::open(&file.path))?, metadata.len(), limit)?;
        let digest = Digest::of(&bytes);
        lock(&self.settled).extend(stamp.map(|stamp| (file.path.clone(), (stamp, digest))));
        Ok((bytes, digest))
    }
}
