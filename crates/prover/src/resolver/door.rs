//! The reads themselves. Nothing above this looks at the scope or the disk.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use filbert_automata::{Budget, Stop};
use filbert_formats::{series, walnut};
use filbert_grammar::{Diagnostic, Span, Text, morphism};
use filbert_numeration::{System, SystemName};

use super::record::Read;
use super::scope::Scope;
use crate::basics::failure::{Failure, Result};
use crate::basics::options::Options;
use crate::basics::threads::lock;
use crate::script::Script;
use crate::store::layout::{COMMAND_FILES, Named, libraries, names_in};
use crate::store::{Digest, Disk, Glance, MAX_FILE_BYTES, MAX_SCRIPT_BYTES, Spelt, Version};
use crate::values::{Entry, Key, Space};

/// So much of a file shows its kind.
const SAMPLE_BYTES: u64 = 1 << 13;

/// What the earlier commands that are not committed yet do to a name.
pub(crate) enum Pending {
    Nothing,
    Defines(Entry),
    /// One that may define it has not ended. This command must give up, and is run again later.
    NotYet,
}

/// Where a command stands.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) options: &'a Options,
    pub(crate) script: &'a Script,
    pub(crate) scope: &'a Mutex<Scope>,
    pub(crate) pending: &'a (dyn Fn(&Key) -> Pending + Sync),
    pub(crate) disk: &'a Disk,
}

/// The kinds of folder that a name's file may be in, in the order of the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Saved,
    /// A script's own folder, which holds other files too.
    Beside,
    Library,
}

pub(super) struct Door<'a> {
    context: Context<'a>,
    pub(super) budget: &'a Budget<'a>,
    reads: Mutex<Vec<Read>>,
    glance: Mutex<Glance>,
}

pub(super) fn unreadable(file: &Spelt, span: Span, why: impl std::fmt::Display) -> Failure {
    Diagnostic::new(span, format!("cannot read {}: {why}", file.path.display())).into()
}

/// Whether a file that starts so holds a value of this space, and not terms, notes or a script.
pub(super) fn looks_like(space: Space, start: Vec<u8>) -> bool {
    let Ok(text) = filbert_formats::text::decode(start) else { return false };
    let arrows = || text.lines().filter_map(|line| line.split('#').next()?.split("//").next()?.split_once("->"));
    let writes = || arrows().any(|(_, target)| target.contains('/'));
    // A title, or a list in braces, also passes for a header.
    let is_system = |track: &walnut::Entry| matches!(track, walnut::Entry::System(name) if name.contains("sd_"));
    let is_table = || {
        walnut::header(&text)
            .is_ok_and(|tracks| tracks.is_empty() || tracks.iter().any(is_system) || arrows().count() > 0)
    };
    match space {
        Space::Word if series::is_series(&text) => true,
        Space::Word | Space::Acceptor | Space::Base => is_table() && !writes(),
        Space::Transducer => is_table() && writes(),
        Space::Morphism => arrows().count() > 0 && morphism::parse(&text).is_ok(),
        // Any text can be a macro, so this asks for a parameter or a comparison, and none of the marks of a list or a script.
        Space::Macro => {
            let has_parameter = text.split('%').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            let code = || text.lines().filter(|line| !line.trim_start().starts_with("# "));
            let is_other =
                |line: &str| line.contains(['"', ';', ':', '{']) || line.contains("->") || line.contains("= [");
            (has_parameter || code().any(|line| line.contains(['=', '<', '>', '$']))) && !code().any(is_other)
        }
    }
}

impl<'a> Door<'a> {
    pub(super) fn new(context: Context<'a>, budget: &'a Budget<'a>) -> Self {
        Self { context, budget, reads: Mutex::default(), glance: Mutex::default() }
    }

    pub(super) fn take_reads(&self) -> Vec<Read> {
        std::mem::take(&mut lock(&self.reads))
    }

    fn record(&self, read: Read) {
        lock(&self.reads).push(read);
    }

    /// `None` if this run has not defined the name.
    pub(super) fn entry(&self, space: Space, name: &str) -> Result<Option<Entry>> {
        let key = (space, name.to_string());
        let entry = match (self.context.pending)(&key) {
            Pending::Nothing => lock(self.context.scope).entries.get(&key).cloned(),
            Pending::Defines(entry) => Some(entry),
            Pending::NotYet => return Err(Stop::Interrupted.into()),
        };
        self.record(Read::Entry(key, entry.clone()));
        Ok(entry)
    }

    pub(super) fn earlier_system(&self, name: &SystemName) -> Option<Arc<System>> {
        let system = lock(self.context.scope).systems.get(name).cloned();
        self.record(Read::EarlierSystem(name.clone(), system.clone()));
        system
    }

    pub(super) fn whole_scope<T>(&self, look: impl FnOnce(&Scope) -> T) -> T {
        self.record(Read::Everything);
        look(&lock(self.context.scope))
    }

    /// The names that have a file on the search path. Beside a script, that file must also look the part.
    pub(super) fn file_names(&self, space: Space) -> Vec<String> {
        self.record(Read::Everything);
        let listed = |(place, folder): (Place, PathBuf)| {
            names_in(&folder).filter(move |name| {
                let start = || Spelt::within(&folder, format!("{name}.txt")).start(SAMPLE_BYTES);
                place != Place::Beside || start().is_some_and(|bytes| looks_like(space, bytes))
            })
        };
        self.folders(space).into_iter().flat_map(listed).collect()
    }

    /// Only an absence is recorded, so the caller must go on to the file's version or its text.
    fn exists(&self, file: &Spelt) -> bool {
        let exists = !lock(&self.glance).lacks_folder_of(file) && file.metadata().is_some();
        if !exists {
            self.record(Read::File(file.clone(), Version::Absent));
        }
        exists
    }

    pub(super) fn version(&self, file: &Spelt) -> Version {
        let version = self.context.disk.version(file);
        self.record(Read::File(file.clone(), version));
        version
    }

    fn bytes(&self, file: &Spelt, limit: u64, span: Span) -> Result<(Vec<u8>, Digest)> {
        let size = file.metadata().map(|file| file.len()).filter(|&size| size <= limit);
        let what = || format!("reading {}, of {} bytes", file.path.display(), size.unwrap_or(0));
        let room = self.budget.attempt(what, |budget| budget.reserve::<[u8; 2]>(size.unwrap_or(0) as usize));
        match room.map(|()| self.context.disk.read(file, limit)) {
            Ok(Ok((bytes, digest))) => {
                self.record(Read::File(file.clone(), Version::Content(digest)));
                Ok((bytes, digest))
            }
            Ok(Err(error)) => {
                self.version(file);
                Err(unreadable(file, span, error))
            }
            Err(stop) => Err(stop.into()),
        }
    }

    pub(super) fn text(&self, file: &Spelt, span: Span) -> Result<(String, Digest)> {
        let (bytes, digest) = self.bytes(file, MAX_FILE_BYTES, span)?;
        Ok((filbert_formats::text::decode(bytes).map_err(|why| unreadable(file, span, why))?, digest))
    }

    fn folders(&self, space: Space) -> Vec<(Place, PathBuf)> {
        let Context { options, script, .. } = self.context;
        let within = |place: Place, root: &PathBuf| -> Vec<(Place, PathBuf)> {
            libraries(space).iter().map(|library| (place, root.join(library))).collect()
        };
        let beside =
            |folder: &PathBuf| [vec![(Place::Beside, folder.clone())], within(Place::Library, folder)].concat();
        let saved = options.saving.iter().flat_map(|root| within(Place::Saved, root));
        let home = options.home.iter().flat_map(|root| within(Place::Library, root));
        saved.chain(script.folders.iter().flat_map(beside)).chain(home).collect()
    }

    /// The files of a name, in the order of the search. Each is sought only when it is asked for.
    pub(super) fn files_of(&self, space: Space, name: &str) -> impl Iterator<Item = (Place, Spelt)> {
        let spellings = move |(place, folder): (Place, PathBuf)| {
            // Nothing is ever saved beside a script, so no name is escaped there.
            let count = if place == Place::Beside { 1 } else { 2 };
            Named::new(folder, name, "txt").spellings().into_iter().take(count).map(move |file| (place, file))
        };
        self.folders(space).into_iter().flat_map(spellings).filter(|(_, file)| self.exists(file))
    }

    /// The first of these folders that has the path. It is sought as typed, and then with a paste's characters made plain.
    fn first_with(&self, folders: &[PathBuf], path: &Text) -> std::result::Result<Spelt, Option<String>> {
        let spellings = [self.context.script.typed(path), &path.value];
        let files =
            spellings.into_iter().flat_map(|typed| folders.iter().map(move |folder| Spelt::within(folder, typed)));
        let near = || {
            self.record(Read::Everything);
            files.clone().find_map(|file| file.near()).map(|near| format!("did you mean `{near}`? Case matters"))
        };
        files.clone().find(|file| self.exists(file)).ok_or_else(near)
    }

    /// It is part of the script, so there is nothing to record.
    pub(super) fn attached_data(&self) -> Option<&str> {
        self.context.script.data.as_deref()
    }

    /// The data file that a command names.
    pub(super) fn data_file(&self, path: &Text) -> Result<Spelt> {
        let Script { folders, .. } = self.context.script;
        self.first_with(&folders[..1], path).map_err(|help| {
            let sought = folders[0].join(self.context.script.typed(path));
            let message = format!("cannot read {}: there is no such file", sought.display());
            Diagnostic { message, span: path.span, help }.into()
        })
    }

    /// The script that `load` names.
    pub(super) fn script(&self, path: &Text) -> Result<Script> {
        let Context { options, script: outer, .. } = self.context;
        let roots = outer.folders.iter().chain(&options.home);
        let folders: Vec<PathBuf> = roots.flat_map(|root| [root.clone(), root.join(COMMAND_FILES)]).collect();
        let file = self.first_with(&folders, path).map_err(|near| {
            let usual = || format!("it is sought beside this script, and in the home's \"{COMMAND_FILES}\"");
            Diagnostic::new(path.span, format!("there is no file `{}`", outer.typed(path)))
                .help(near.unwrap_or_else(usual))
        })?;
        let (bytes, digest) = self.bytes(&file, MAX_SCRIPT_BYTES, path.span)?;
        let mut script =
            Script::from_contents(&file.path, digest, bytes).map_err(|error| unreadable(&file, path.span, error))?;
        let own = script.folders[0].clone();
        script.folders.extend(outer.folders.iter().filter(|&folder| *folder != own).cloned());
        Ok(script)
    }
}
