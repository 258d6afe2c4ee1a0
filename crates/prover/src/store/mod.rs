//! The disk: exact spelling, versions of files, Walnut's folders, and writes that lose nothing.

mod glance;
pub(crate) mod layout;
mod read;
mod spelling;
mod sync;
mod write;

pub(crate) use glance::Glance;
pub(crate) use read::{Digest, Disk, MAX_FILE_BYTES, MAX_SCRIPT_BYTES, Stamp, Version, read_all};
pub(crate) use spelling::Spelt;
pub(crate) use write::{Ahead, Draft, Durability, Writer, real_folder};
