//! Runs `prove` in a fresh folder.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const PROVE: &str = env!("CARGO_BIN_EXE_prove");

/// No method finishes this: the answer has four billion states.
pub const ENDLESS: &str = "Ek n=4000000007*k";

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The program may end without reading.
        _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    pub fn reports(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn statuses(&self) -> String {
        self.reports().iter().map(|report| report["status"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    }

    pub fn last(&self) -> Value {
        self.reports().pop().unwrap()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let mut names: Vec<String> =
            self.path(name).read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn copy(&self, from: &Path, name: &str) {
        for file in from.read_dir().unwrap().map(Result::unwrap) {
            let name = format!("{name}/{}", file.file_name().display());
            if file.path().is_dir() {
                self.copy(&file.path(), &name)
            } else {
                _ = self.write(&name, fs::read(file.path()).unwrap())
            }
        }
    }

    /// A program in this folder, with none of the variables that change `prove`'s output.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("FILBERT_HISTORY", self.path("history")).env("PROVE", PROVE);
        ["GITHUB_ACTIONS", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "CI"]
            .iter()
            .for_each(|name| _ = command.env_remove(name));
        command
    }

    pub fn prove(&self, arguments: &[&str]) -> Run {
        Run::of(self.program(PROVE).args(arguments), b"")
    }

    /// Runs a script from standard input.
    pub fn run(&self, flags: &[&str], script: &str) -> Run {
        Run::of(self.program(PROVE).args(flags), script.as_bytes())
    }

    pub fn json(&self, flags: &[&str], script: &str) -> Run {
        self.run(&[flags, &["--format", "json"]].concat(), script)
    }

    /// Every command must run, and every theorem hold by both evaluators. There must be one.
    #[track_caller]
    pub fn holds(&self, script: &str) -> Run {
        let run = self.json(&["--cross-check", "--time-limit", "60"], script).exits(0);
        assert!(run.reports().iter().any(|report| report["holds"] == true), "nothing was decided");
        run
    }

    /// The last command must be an error with this text.
    #[track_caller]
    pub fn refuses(&self, script: &str, message: &str) {
        let run = self.json(&[], script).exits(2).says(message);
        assert_eq!(run.last()["status"], "error", "{script}");
    }

    /// The pixels of a PNG file by rows from the top, and its width.
    pub fn pixels(&self, name: &str) -> (Vec<Vec<u8>>, usize) {
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(fs::read(self.path(name)).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        (bytes.chunks(frame.color_type.samples()).map(<[u8]>::to_vec).collect(), frame.width as usize)
    }
}

#[track_caller]
pub fn holds(script: &str) -> Run {
    Folder::new().holds(script)
}

#[track_caller]
pub fn refuses(script: &str, message: &str) {
    Folder::new().refuses(script, message);
}

/// The scalar values that a report lists.
pub fn values(report: &Value) -> Vec<i64> {
    report["values"].as_array().unwrap().iter().map(|value| value[0].as_str().unwrap().parse().unwrap()).collect()
}

pub fn assert_xml(text: &str) {
    let mut reader = quick_xml::Reader::from_str(text);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
}
