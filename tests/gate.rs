//! The command line's contract: exit codes, flags, and the JSON report.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::util::{ENDLESS, Folder, PROVE, Run};

#[test]
fn exit_codes_rank_error_over_limit_over_failure() {
    let (folder, limit) = (Folder::new(), format!("def a \"{ENDLESS}\";"));
    let run = |parts: &[&str]| folder.run(&["--time-limit", "0.2"], &parts.join("\n")).code;
    let (good, bad, wrong) = (r#"theorem t "1=1";"#, r#"theorem f "1=2";"#, r#"eval e "1=";"#);
    assert_eq!([run(&[good]), run(&[bad, good]), run(&[bad, &limit]), run(&[wrong, bad, &limit])], [0, 1, 3, 2]);
    folder.prove(&["--no-such-flag"]).exits(2);
    folder.prove(&["missing.wal"]).exits(2).says("cannot read missing.wal");
}

#[test]
fn allow_false_excuses_eval_and_def_but_no_claim() {
    let folder = Folder::new();
    for (script, plain, allowed) in [("eval a", 1, 0), ("def a", 1, 0), ("theorem a", 1, 1), ("refute a", 0, 0)] {
        let script = format!("{script} \"An n>0\":");
        assert_eq!([folder.run(&[], &script).code, folder.run(&["--allow-false"], &script).code], [plain, allowed]);
    }
    folder.run(&["--allow-false"], r#"refute a "En n>0":"#).exits(1);
    folder.refuses(r#"theorem a "n>=0":"#, "`n` is free");
}

#[test]
fn strict_turns_warnings_into_errors() {
    let folder = Folder::new();
    for script in [
        r#"def a "n>0";"#,
        r#"theorem t "1=1"; eval a "n>0";"#,
        r#"theorem t "Ex,y x=1";"#,
        "theorem t \"1=1\"; oops",
        "",
    ] {
        assert_eq!([folder.run(&[], script).code, folder.run(&["--strict"], script).code], [0, 2], "{script}");
    }
    folder.run(&["--strict"], r#"def a "n>0"; theorem t "$a(1)";"#).exits(0);
}

#[test]
fn json_has_the_promised_keys() {
    let script = "def f(y,x) \"y=2*x\";\n\neval g \"An,x n+x!=3 | n<2\":\nsolve \"$f(a,b) & a>9\" 2;\nvalues T 1 3;\neval \"1=\";";
    let mut reports = Folder::new().json(&[], script).exits(2).reports();
    for report in &mut reports {
        let report = report.as_object_mut().unwrap();
        assert!(report.remove("seconds").unwrap().is_f64() && report.remove("file").unwrap() == "-");
    }
    let expected = [
        json!({"command": "def", "name": "f", "line": 1, "status": "done", "states": 2, "variables": ["y", "x"]}),
        json!({"command": "eval", "name": "g", "line": 3, "status": "false", "holds": false, "witness": {"n": "2", "x": "1"}}),
        json!({"command": "solve", "name": null, "line": 4, "status": "done", "solutions": [{"a": "10", "b": "5"}, {"a": "12", "b": "6"}]}),
        json!({"command": "values", "name": "T", "line": 5, "status": "done", "values": [["1"], ["1"], ["0"]]}),
    ];
    assert_eq!(reports[..4], expected);
    assert!(reports[4]["status"] == "error" && reports[4]["message"].is_string());
}

#[test]
fn a_witness_is_the_least_in_every_system() {
    for system in ["msd_2", "lsd_2", "lsd_10", "msd_fib", "lsd_trib"] {
        let script = format!(
            "eval a \"?{system} An n<1000 | Ek n=7*k\"; eval b \"?{system} ~Ex,y x=y+12345678901234567890123 & y>2\";"
        );
        let reports = Folder::new().json(&[], &script).exits(1).reports();
        assert_eq!(reports[0]["witness"], json!({"n": "1000"}));
        assert_eq!(reports[1]["witness"], json!({"x": "12345678901234567890126", "y": "3"}));
    }
}

#[test]
fn a_failed_command_undefines_its_name_and_the_script_goes_on() {
    for failure in
        [r#"def a "n=";"#, r#"def a "n=1" junk;"#, r#"dfe a "n=1";"#, "reg a msd_2 \"(\";", "def a \"n=1\"\n"]
    {
        let script = format!("def a \"n=0\";\n{failure}\ntheorem t \"$a(0)\";\ntheorem u \"1=1\";");
        assert_eq!(Folder::new().json(&[], &script).exits(2).statuses(), "done error error true", "{failure}");
    }
}

#[test]
fn an_unfinished_last_command_is_an_error() {
    for script in [r#"theorem t "1=2""#, r#"theorem t "1=2"#, r#"theorem t "1=2;"#, "theorem", "[strategy 1 BRZ]"] {
        Folder::new().run(&[], script).exits(2);
    }
}

#[test]
fn each_file_has_a_clean_scope_and_commands_join_the_last() {
    let folder = Folder::new();
    folder.write("a.wal", r#"def a "n=0"; quit; oops;"#).write("b.wal", r#"theorem t "$a(0)";"#);
    assert_eq!(folder.prove(&["--format=json", "a.wal", "b.wal"]).statuses(), "done done error");
    folder.write("c.wal", r#"def a "n=0";"#).prove(&["c.wal", "-e", r#"theorem t "$a(0)";"#]).exits(0);
    folder.run(&["-"], r#"theorem t "1=2";"#).exits(1);
    assert_eq!(folder.list("."), ["a.wal", "b.wal", "c.wal"]);
}

#[test]
fn names_are_sought_in_the_promised_order() {
    let (folder, word) = (Folder::new(), |output: i32| format!("msd_2\n0 {output}\n* -> 0\n"));
    folder.write("p/s.wal", "values T 0 0;").write("home/empty", "");
    let places = [
        "home/Word Automata Library/T.txt",
        "p/Word Automata Library/T.txt",
        "p/T.txt",
        "saved/Word Automata Library/T.txt",
    ];
    for (output, place) in (0..).zip([None].into_iter().chain(places.map(Some))) {
        place.inspect(|place| _ = folder.write(place, word(output)));
        let run = folder.prove(&["--format=json", "--home-dir=home", "--session-dir=saved", "p/s.wal"]);
        assert_eq!(run.last()["values"], json!([[output.to_string()]]));
    }
    folder.write("home/Command Files/w.txt", r#"eval a "1=1";"#).prove(&["--home-dir=home", "w.txt"]).exits(0);
}

#[test]
fn threads_change_no_report_and_no_file() {
    let script: String = (0..60)
        .map(|k| format!("def a{} \"At t<n => RS[i+t]=RS[j+t+{}]\"; eval b \"An Ej $a{}(0,j,n) & j<{k}\"; def c \"$c(n) & n!={k}\";\n", k % 5, k % 3, k * 7 % 5))
        .collect();
    let run = |threads: &str| {
        let folder = Folder::new();
        let mut reports =
            folder.json(&["--session-dir=s", "--threads", threads], &format!("def c \"n>3\";\n{script}")).reports();
        reports.iter_mut().for_each(|report| report["seconds"] = 0.into());
        (
            reports,
            folder.list("s/Result").iter().map(|file| folder.read(&format!("s/Result/{file}"))).collect::<Vec<_>>(),
        )
    };
    assert_eq!(run("1"), run("4"));
}

#[test]
fn shards_partition_the_files_whatever_their_order() {
    let folder = Folder::new();
    let mut files: Vec<String> = (0..7).map(|n| format!("f{n}.wal")).collect();
    files.iter().for_each(|file| _ = folder.write(file, r#"theorem t "1=1";"#));
    let mut seen = Vec::new();
    for shard in ["1/3", "2/3", "3/3"] {
        files.rotate_left(2);
        let arguments: Vec<&str> =
            ["--format=json", "--shard", shard].into_iter().chain(files.iter().map(String::as_str)).collect();
        seen.extend(
            folder
                .prove(&arguments)
                .exits(0)
                .reports()
                .iter()
                .map(|report| report["file"].as_str().unwrap().to_string()),
        );
    }
    seen.sort();
    files.sort();
    assert_eq!(seen, files);
    folder.prove(&["--strict", "--shard", "2/2", "f0.wal"]).exits(0);
    folder.prove(&["--shard", "0/2", "f0.wal"]).exits(2);
}

#[test]
fn a_piped_script_is_answered_as_it_arrives() {
    let folder = Folder::new();
    let mut child =
        folder.program(PROVE).arg("--format=json").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut answers) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (command, line) in [("def a\n\"n=1\";\n", 1), ("\ntheorem t \"$a(1)\":\n", 4)] {
        input.write_all(command.as_bytes()).unwrap();
        assert!(answers.next().unwrap().unwrap().contains(&format!("\"line\":{line},")));
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn filbert_is_the_same_program() {
    Run::of(Folder::new().program(env!("CARGO_BIN_EXE_filbert")).args(["-e", "eval a \"1=2\";"]), b"")
        .exits(1)
        .says("a: FALSE");
}

#[test]
fn a_cross_check_reports_agreement_or_its_limit() {
    let folder = Folder::new();
    folder.run(&["--cross-check"], r#"theorem t "An T[n]=T[2*n]";"#).exits(0).says("reference evaluator agrees");
    let hard = r#"morphism s "0->01 1->12 2->23 3->34 4->40"; promote X s; word S "X[n]=1"=1; def f "At t<n => S[i+t]=S[j+t]";"#;
    folder.run(&["--cross-check", "--memory-limit", "150M"], hard).exits(0).says("cross-check: not completed");
}
