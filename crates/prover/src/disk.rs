//! Reading and writing files. A write leaves the old file or the new one, whatever happens.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

pub(crate) const MAX_SCRIPT_BYTES: u64 = 256 << 20;
pub(crate) const MAX_FILE_BYTES: u64 = 4 << 30;

/// What tells one version of a file from the next. `None` where there is no file.
pub(crate) type Stamp = Option<(Option<SystemTime>, u64)>;

pub(crate) fn stamp(path: &Path) -> Stamp {
    fs::metadata(path).ok().filter(|file| !file.is_dir()).map(|file| (file.modified().ok(), file.len()))
}

pub(crate) fn read_from(reader: impl Read, size: u64, limit: u64) -> io::Result<String> {
    let too_large = || io::Error::other(format!("it is larger than {} MB", limit >> 20));
    let mut bytes = Vec::with_capacity(if size > limit { return Err(too_large()) } else { size as usize + 1 });
    if reader.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(too_large());
    }
    filbert_formats::text::decode(bytes).map_err(io::Error::other)
}

/// Reads a regular file, since a device or a pipe might never end.
pub(crate) fn read(path: &Path) -> io::Result<String> {
    let file = fs::metadata(path)?;
    if !file.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read_from(fs::File::open(path)?, file.len(), MAX_FILE_BYTES)
}

/// Writes beside the target and renames, which also lets two runs share a folder.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // The file is made in the usual way, so that its permissions are the usual ones.
    let create = || tempfile::Builder::new().prefix(".filbert-").make_in(folder, |path| fs::File::create_new(path));
    let mut file = create().or_else(|_| fs::create_dir_all(folder).and_then(|()| create()))?;
    file.as_file_mut().write_all(bytes)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// The folder that a write to `path` would really land in, through links and `..`.
pub(crate) fn real_folder(path: &Path) -> Option<PathBuf> {
    let folder = std::path::absolute(path).ok().filter(|path| path.file_name().is_some())?.parent()?.to_path_buf();
    let existing = folder.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let rest = folder
        .strip_prefix(existing)
        .ok()
        .filter(|rest| rest.components().all(|part| matches!(part, Component::Normal(_))))?;
    Some(existing.canonicalize().ok()?.join(rest))
}
