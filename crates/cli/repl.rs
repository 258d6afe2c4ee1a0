//! The interactive loop.

use std::path::PathBuf;

use filbert_prover::{Script, Session};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::editor::{Assistant, as_script};
use crate::human;
use crate::output::Output;

fn history_file() -> Option<PathBuf> {
    let usual = || Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("filbert").join("history"));
    let file = std::env::var_os("FILBERT_HISTORY").map(PathBuf::from).or_else(usual)?;
    std::fs::create_dir_all(file.parent()?).ok().map(|()| file)
}

type LineEditor = Editor<Assistant, FileHistory>;

pub(crate) fn editor() -> rustyline::Result<LineEditor> {
    Editor::with_config(Config::builder().completion_type(CompletionType::List).max_history_size(10_000)?.build())
}

/// A mistake at the prompt fails nothing, so the exit code is 0 unless the terminal does.
pub(crate) fn run(editor: rustyline::Result<LineEditor>, session: &mut Session, output: &mut Output) -> u8 {
    editor.and_then(|editor| converse(editor, session, output)).unwrap_or_else(|error| {
        output.complain(&human::plain_error(&format!("cannot read from the terminal: {error}")));
        2
    })
}

fn converse(mut editor: LineEditor, session: &mut Session, output: &mut Output) -> rustyline::Result<u8> {
    let history = history_file();
    // There is no history on the first run, and none is no reason to stop.
    history.iter().for_each(|file| _ = editor.load_history(file));
    output.print(&format!(
        "Filbert {}. Type a formula, or `help`. Ctrl-C cancels a command, and Ctrl-D leaves.\n",
        env!("CARGO_PKG_VERSION")
    ));
    loop {
        editor.set_helper(Some(Assistant::new(session.names())));
        let line = match editor.readline("> ") {
            Ok(line) if line.trim().is_empty() => continue,
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(0),
            Err(error) => return Err(error),
        };
        editor.add_history_entry(&line)?;
        history.iter().for_each(|file| _ = editor.append_history(file));
        let quit = !output.run(session, &Script::from_text("input", &as_script(&line))) && !output.is_cut_short();
        if quit || output.broken().is_some() {
            return Ok(output.broken().unwrap_or(0));
        }
    }
}
