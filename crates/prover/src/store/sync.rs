//! Gets a file's bytes onto the disk, as firmly as that disk allows.

use std::fs::File;
use std::io::{self, ErrorKind};

/// On macOS `sync_all` is `F_FULLFSYNC`, which network shares refuse though they take `fsync`.
pub(super) fn sync(file: &File) -> io::Result<()> {
    first_known(&[
        &|| file.sync_all(),
        #[cfg(unix)]
        &|| Ok(rustix::io::retry_on_intr(|| rustix::fs::fsync(file))?),
    ])
}

/// The outcome of the first request that the disk knows. It is no error if it knows none, as nothing more can be done.
fn first_known(requests: &[&dyn Fn() -> io::Result<()>]) -> io::Result<()> {
    requests.iter().map(|request| request()).find(|outcome| !outcome.as_ref().is_err_and(is_unknown)).unwrap_or(Ok(()))
}

fn is_unknown(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || error.raw_os_error().is_some_and(|code| UNKNOWN.contains(&code))
}

/// The refusals that have no kind of their own. On macOS, ENOTSUP is not EOPNOTSUPP.
#[cfg(unix)]
const UNKNOWN: [i32; 2] = [rustix::io::Errno::NOTSUP.raw_os_error(), rustix::io::Errno::NOTTY.raw_os_error()];
/// ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
#[cfg(not(unix))]
const UNKNOWN: [i32; 2] = [1, 50];

#[test]
fn only_an_unknown_request_is_passed_over() {
    let (full, done) = (|| Err(ErrorKind::StorageFull.into()), || Ok(()));
    for code in UNKNOWN {
        let unknown = || Err(io::Error::from_raw_os_error(code));
        assert_eq!(first_known(&[&unknown, &full]).unwrap_err().kind(), ErrorKind::StorageFull);
        assert!(first_known(&[&unknown, &done]).is_ok() && first_known(&[&unknown, &unknown]).is_ok());
    }
    // After a failed write, a second sync may succeed though the bytes are lost.
    assert!(first_known(&[&full, &done]).is_err() && first_known(&[&done, &full]).is_ok());
}
