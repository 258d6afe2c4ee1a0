//! The REPL, progress and `--watch`, through a real pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::util::{ENDLESS, Folder, PROVE};

struct Terminal(PtySession);

impl Terminal {
    fn start(folder: &Folder, colours: bool, arguments: &str) -> Self {
        let mut command = folder.program("sh");
        command
            .args(["-c", &format!("stty cols 200 rows 50; exec '{PROVE}' --time-limit=60 {arguments}")])
            .env("TERM", "xterm");
        command.envs((!colours).then_some(("NO_COLOR", "1")));
        Self(spawn_command(command, Some(30_000)).unwrap())
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).and_then(|_| self.0.flush()).unwrap();
        self
    }

    /// Waits for the editor to take over the terminal, which it marks by turning on bracketed paste.
    fn enter(&mut self, keys: &str) -> &mut Self {
        self.sees("\u{1b}[?2004h").keys(&format!("{keys}\r"))
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    fn leave(&mut self) {
        self.enter("quit").0.exp_eof().unwrap();
    }
}

#[test]
fn formulas_and_commands_may_be_bare_long_and_completed() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, false, "");
    terminal.enter("An T[n]=T[n+1]").sees("FALSE: n = 0");
    terminal.enter("T[n]=@1 &\r n>4").sees("n = 7").sees("n = 14");
    terminal.enter("def multiple\r\"Ek n=3*k\"\r;").sees("multiple: 3 states");
    terminal.enter("theo\t t \"$mul\t(6)\";").sees("t: TRUE");
    terminal.enter("=2\u{1}1+1").sees("TRUE");
    terminal.enter("1=2\r2=2").sees("FALSE").sees("TRUE");
    terminal.enter("list").sees("$multiple: automaton on msd_2, with 3 states");
    terminal.enter("show T").sees("state   0   1 output");
    terminal.enter("help solve").sees("The first N solutions").leave();
}

#[test]
fn ctrl_c_cancels_a_command_and_keeps_the_definitions() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, false, "");
    terminal.enter("def a \"n=1\";").sees("a: 2 states");
    // The progress line shows that the command is running.
    terminal
        .enter(&format!("def b \"{ENDLESS}\";"))
        .sees(" states, ")
        .sees("MiB")
        .keys("\u{3}")
        .sees("interrupted while building");
    terminal.sees("\u{1b}[?2004h").keys("half a line\u{3}");
    terminal.enter("$a(1)").sees("TRUE").leave();
}

#[test]
fn history_outlives_a_run_and_a_session_saves_as_a_script() {
    let folder = Folder::new();
    folder.write("start.wal", "def a \"n=1\";");
    let mut first = Terminal::start(&folder, false, "-i start.wal");
    first.enter("def oops \"(\";").sees("never closed");
    first.enter("$a(1) & 41+1=42").sees("TRUE");
    first.enter("save \"typed.wal\";").sees("wrote").leave();
    folder.prove(&["typed.wal"]).exits(0).says("1 theorem holds");
    Terminal::start(&folder, false, "").enter("\u{1b}[A\u{1b}[A\u{1b}[A").sees("there is no automaton `a`").leave();
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let folder = Folder::new();
    Terminal::start(&folder, true, "").enter("eval a \"Ax x=x\";").sees("\u{1b}[35mA").sees("\u{1b}[32mTRUE").leave();
    let plain = Terminal::start(&folder, false, "-e 'eval a \"1=1\";'").0.exp_eof().unwrap();
    assert!(plain.contains("a: TRUE") && !plain.contains('\u{1b}'));
}

#[test]
fn watch_recomputes_only_what_changed() {
    let folder = Folder::new();
    let script = |bound: &str| {
        format!("ost o [2] [1]; def a \"?msd_o n>1\";\ndef b \"n<{bound}\";\ntheorem t \"$b(3) & W[0]=0\";\n")
    };
    folder.write("s.wal", script("9")).write("W.txt", "msd_2\n0 0\n* -> 0\n");
    let mut terminal = Terminal::start(&folder, false, "--watch s.wal");
    terminal.sees("t: TRUE").sees("watching");
    folder.write("s.wal", script("02"));
    terminal.sees("on (n)\r\n  unchanged since the last run\r\nb: 2 states, on (n)\r\nt: FALSE\r\n").sees("watching");
    folder.write("s.wal", script("009"));
    terminal.sees("t: TRUE").sees("watching");
    folder.write("W.txt", "msd_2\n0 10\n* -> 0\n");
    terminal.sees("unchanged").sees("unchanged").sees("t: FALSE").sees("watching").keys("\u{3}").0.exp_eof().unwrap();
}
