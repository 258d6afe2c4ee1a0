//! Saved results: their format, and that nothing is lost or stale.

use crate::util::{Folder, PROVE};

#[test]
fn results_have_walnuts_layout_and_bytes() {
    let folder = Folder::new();
    let script = r#"def a "x=1"; eval t "1=1"; reg r msd_2 {1,0} msd_3 "[0,0,2]|[1,1,0]."; morphism h "0->0[10] [10]->00"; promote W h; macro m "%0";
        def big "Ek n=1001*k";"#;
    folder.run(&["--session-dir", "s/t"], script).exits(0);
    assert_eq!(
        folder.list("s/t"),
        ["Automata Library", "Macro Library", "Morphism Library", "Result", "Word Automata Library"]
    );
    assert_eq!(
        folder.list("s/t/Result"),
        ["W.gv", "W.txt", "a.gv", "a.txt", "big.txt", "h.txt", "r.gv", "r.txt", "t.gv", "t.txt"]
    );
    assert_eq!(folder.read("s/t/Automata Library/a.txt"), "msd_2\n\n0 0\n0 -> 0\n1 -> 1\n\n1 1\n");
    assert_eq!(folder.read("s/t/Result/t.txt"), "true");
    assert!(folder.read("s/t/Result/r.txt").starts_with("msd_2{1, 0}  msd_3\n\n0 0\n1 1 0 -> 1\n0 0 2 -> 2\n"));
    folder.run(&["--session-dir=s/t"], r#"promote V h; theorem u "$a(#m(1)) & $t() & An V[n]=W[n]";"#).exits(0);
    folder.run(&["--global-session"], r#"def g "x=1";"#).exits(0);
    folder.holds(r#"theorem t "$g(1)";"#);
}

#[test]
fn a_partial_word_stays_partial_when_read_back() {
    let folder = Folder::new();
    folder.run(&["--session-dir=s"], r#"morphism h "0->01 1->2 2->223 3->3"; promote A h; reverse B A;"#).exits(0);
    folder.run(&["--session-dir=s"], r#"theorem t "?lsd_3 B[11]=@3 & ~(B[2]=B[2])";"#).exits(0);
}

#[test]
fn a_failed_redefinition_keeps_the_old_file_but_never_uses_it() {
    let folder = Folder::new();
    let run = |script| folder.run(&["--session-dir=s"], script);
    run(r#"def a "x=1";"#).exits(0);
    let old = folder.read("s/Automata Library/a.txt");
    run(r#"def a "x=";"#).exits(2);
    run(r#"theorem t "$a(1)";"#).exits(2).says("out of date");
    assert_eq!(folder.read("s/Automata Library/a.txt"), old);
    run(r#"def a "x=2";"#).exits(0);
    run(r#"theorem t "$a(2)";"#).exits(0);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_or_is_killed_leaves_the_old_file() {
    for (signal, code) in [("trap '' XFSZ;", 2), ("", -1)] {
        let folder = Folder::new();
        folder.run(&["--session-dir=s"], r#"def a "x=1";"#).exits(0);
        let (old, shell) = (
            folder.read("s/Result/a.txt"),
            format!("{signal} ulimit -f 4; exec \"$PROVE\" --session-dir=s --format=json"),
        );
        let run = crate::util::Run::of(
            folder.program("sh").args(["-c", &shell]),
            br#"def a "Ek x=1001*k"; theorem t "$a(0)";"#,
        )
        .exits(code);
        assert!(code != 2 || run.statuses() == "error error");
        assert_eq!([folder.read("s/Result/a.txt"), folder.read("s/Automata Library/a.txt")], [old.clone(), old]);
    }
}

#[cfg(unix)]
#[test]
fn results_that_wait_for_a_long_command_hold_no_files() {
    let (folder, later) = (Folder::new(), String::from_iter((0..60).map(|k| format!("def a{k} \"x={k}\";"))));
    let shell = "ulimit -n 44; exec \"$PROVE\" --threads=2 --session-dir=s";
    let script = format!(r#"def slow "Ey,z x=11*y+13*z & T[y]=T[z+x] & T[y+z]=@1"; {later}"#);
    crate::util::Run::of(folder.program("sh").args(["-c", shell]), script.as_bytes()).exits(0);
    assert_eq!(folder.list("s/Automata Library").len(), 61);

    let endless = r#"def triple "?msd_trib a>=1 & a<b & b<c & An (TR[n]=TR[n+a] | TR[n]=TR[n+b] | TR[n]=TR[n+c])";"#;
    folder.write("endless.wal", format!("{endless} {later}"));
    let mut run = folder.program(PROVE).args(["--threads=2", "--session-dir=s", "endless.wal"]).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_secs(1));
    run.kill().and_then(|()| run.wait()).unwrap();
    assert_eq!(folder.list("s/Automata Library").len(), 61);
}

#[test]
fn two_runs_share_a_home() {
    let folder = Folder::new();
    folder.run(&["--global-session"], r#"def a "Ek x=1003*k";"#).exits(0);
    folder.write("write.wal", r#"def a "Ek x=1001*k"; def a "Ek x=1003*k";"#.repeat(40));
    let writers: Vec<_> = (0..2)
        .map(|_| {
            folder
                .program(PROVE)
                .args(["--global-session", "--format=junit", "write.wal"])
                .stdout(std::process::Stdio::null())
                .stderr(std::process::Stdio::null())
                .spawn()
                .unwrap()
        })
        .collect();
    folder.run(&[], &r#"theorem t "$a(1001*1003) & ~$a(1)";"#.repeat(60)).exits(0);
    writers.into_iter().for_each(|mut writer| assert!(writer.wait().unwrap().success()));
    assert_eq!(folder.list("Automata Library"), ["a.txt"]);
}

#[cfg(unix)]
#[test]
fn a_script_writes_only_where_it_is_allowed() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    std::os::unix::fs::symlink(elsewhere.path(""), folder.path("link")).unwrap();
    let outside = elsewhere.path("t.gv").display().to_string();
    let relative = format!("../{}/t.gv", elsewhere.path("").file_name().unwrap().display());
    for file in [&outside, &relative, "link/t.gv", &format!("new/../{relative}")] {
        folder.refuses(&format!("export T gv \"{file}\";"), "--allow-write");
    }
    assert!(elsewhere.list("").is_empty());
    folder.run(&["--allow-write", "link"], &format!("export T gv \"{outside}\"; export T gv \"new/t.gv\";")).exits(0);
    assert_eq!(elsewhere.read("t.gv"), folder.read("new/t.gv"));
}

#[cfg(unix)]
#[test]
fn a_save_keeps_the_mode_and_follows_a_link() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    folder.run(&["--session-dir=s"], r#"def a "x=1";"#).exits(0);
    let private = folder.path("s/Automata Library/a.txt");
    std::fs::set_permissions(&private, std::fs::Permissions::from_mode(0o600)).unwrap();
    symlink("../target.txt", folder.path("s/Automata Library/b.txt")).unwrap();
    folder.run(&["--session-dir=s"], r#"def a "x=2"; def b "x=2";"#).exits(0);
    assert_eq!(private.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(folder.read("s/target.txt"), folder.read("s/Automata Library/a.txt"));
    symlink(elsewhere.path("t.gv"), folder.path("out.gv")).unwrap();
    folder.refuses(r#"export T gv "out.gv";"#, "--allow-write");
}

#[test]
fn morphisms_and_macros_are_saved_as_walnut_reads_them() {
    let folder = Folder::new();
    let script =
        "morphism h \"0->0[10] [10]->[11]0\n11->00\"; macro n \"%0≥0\"; macro m \"#n (%0) ∧\n# note\n∃k k≠%0\";";
    folder.run(&["--session-dir=s"], script).exits(0);
    assert_eq!(folder.read("s/Morphism Library/h.txt"), "0 -> 0[10]\n10 -> [11]0\n11 -> 00\n");
    assert_eq!(
        folder.read("s/Macro Library/m.txt").split_whitespace().collect::<Vec<_>>(),
        ["#n(%0)", "&", "Ek", "k!=%0"]
    );
    folder.run(&["--session-dir=s"], r##"promote W h; theorem t "W[2]=@11 & #m(3)";"##).exits(0);
}
