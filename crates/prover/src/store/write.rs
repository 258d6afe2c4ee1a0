//! Writes files. A kill, a full disk or a power cut leaves the old file or the new one.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};
use std::thread::JoinHandle;

use super::read::{Stamp, while_busy};
use super::spelling::Spelt;
use super::sync::sync;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Durability {
    /// The bytes reach the disk before the file gets its name.
    Original,
    /// A copy of something that is saved elsewhere. Nothing reads it back, so it is synced only to keep the
    /// file that it replaces from being lost.
    Copy,
}

/// Dropping this syncs the folders whose entries have changed.
#[derive(Default)]
pub(crate) struct Writer {
    unsynced: BTreeSet<PathBuf>,
    /// Copies that were never synced, so that a power cut may lose them anyway.
    fleeting: BTreeSet<PathBuf>,
}

/// A file that is being written beside its target. Dropping it leaves the target as it was.
pub(crate) struct Draft {
    new: tempfile::NamedTempFile,
    target: PathBuf,
    replaces: bool,
    is_synced: bool,
}

/// A draft that is written before its turn, and synced meanwhile. A disk does a dozen such syncs in the time of two.
pub(crate) struct Ahead(Draft, JoinHandle<io::Result<()>>);

impl Ahead {
    pub(crate) fn start(file: &Spelt, bytes: &[u8]) -> io::Result<Self> {
        let draft = Writer::default().begin(file)?;
        draft.file().write_all(bytes)?;
        let own = draft.file().try_clone()?;
        Ok(Self(draft, std::thread::Builder::new().stack_size(1 << 16).spawn(move || sync(&own))?))
    }

    pub(crate) fn synced(self) -> io::Result<Draft> {
        self.1.join().expect("a sync does not panic")?;
        Ok(Draft { is_synced: true, ..self.0 })
    }
}

impl Draft {
    pub(crate) fn file(&self) -> &fs::File {
        self.new.as_file()
    }
}

impl Writer {
    /// Writes beside the target and renames, which also lets two runs share a folder. A link is followed, and a file keeps
    /// its mode. Returns the new stamp.
    pub(crate) fn write(&mut self, file: &Spelt, bytes: &[u8], durability: Durability) -> io::Result<Stamp> {
        let draft = self.begin(file)?;
        draft.file().write_all(bytes)?;
        self.complete(draft, durability)
    }

    pub(crate) fn begin(&mut self, file: &Spelt) -> io::Result<Draft> {
        if file.metadata().is_none() && file.is_taken() {
            let clash = file.near().map_or("Windows keeps this name for a device".into(), |other| {
                format!("this disk does not tell it from {other}, which would be lost")
            });
            return Err(io::Error::other(clash));
        }
        let target = follow_links(&file.path)?;
        let (folder, old) = (folder_of(&target), fs::metadata(&target).ok());
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        // The file is made in the usual way, so that a new one gets the usual permissions.
        let create = || tempfile::Builder::new().prefix(".filbert-").make_in(folder, |path| fs::File::create_new(path));
        let new = create().or_else(|_| self.create_folder(folder).and_then(|()| create()))?;
        old.as_ref().map_or(Ok(()), |old| inherit(new.as_file(), old))?;
        Ok(Draft { new, target, replaces: old.is_some(), is_synced: false })
    }

    pub(crate) fn complete(
        &mut self,
        Draft { new, target, replaces, is_synced }: Draft,
        durability: Durability,
    ) -> io::Result<Stamp> {
        let replaces_synced = replaces && !self.fleeting.contains(&target);
        if durability == Durability::Original || replaces_synced {
            if !is_synced {
                sync(new.as_file())?;
            }
            self.fleeting.remove(&target);
            self.unsynced.insert(folder_of(&target).to_path_buf());
        } else {
            self.fleeting.insert(target.clone());
        }
        let (saved, mut temporary) = new.into_parts();
        while_busy(|| fs::rename(&temporary, &target))?;
        temporary.disable_cleanup(true);
        Ok(Stamp::of(&saved.metadata()?))
    }

    /// Removes the file, if there is one of exactly this spelling.
    pub(crate) fn remove(&mut self, file: &Spelt) -> io::Result<()> {
        if file.metadata().is_none() {
            return Ok(());
        }
        self.unsynced.insert(folder_of(&file.path).to_path_buf());
        // Another run may be quicker.
        fs::remove_file(&file.path)
            .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
    }

    fn create_folder(&mut self, folder: &Path) -> io::Result<()> {
        let new = folder.ancestors().take_while(|ancestor| !ancestor.as_os_str().is_empty() && !ancestor.exists());
        self.unsynced.extend(new.map(|ancestor| folder_of(ancestor).to_path_buf()));
        fs::create_dir_all(folder)
    }
}

impl Drop for Writer {
    /// Not every system can sync a folder, so a failure here is no error.
    fn drop(&mut self) {
        self.unsynced.iter().for_each(|folder| _ = fs::File::open(folder).and_then(|folder| sync(&folder)));
    }
}

fn inherit(new: &fs::File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only some users may give a file away, so the group is tried alone too.
        _ = fchown(new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(new, None, Some(old.gid())));
    }
    // A disk without modes refuses to set one.
    if new.metadata()?.permissions() == old.permissions() { Ok(()) } else { new.set_permissions(old.permissions()) }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that `path` stands for, even if that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its links form a cycle"))
}

/// The folder that a write to `path` would really land in, through links and `..`.
pub(crate) fn real_folder(path: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(follow_links(path).ok()?).ok().filter(|path| path.file_name().is_some())?;
    let folder = file.parent()?;
    let existing = folder.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok())?;
    let new = folder.strip_prefix(existing).ok()?;
    let is_plain = new.components().all(|part| matches!(part, Component::Normal(_)));
    Some(existing.canonicalize().ok().filter(|_| is_plain)?.join(new))
}
