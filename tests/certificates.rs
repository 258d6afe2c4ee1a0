//! `--certificate` and `filbert-check`, through the real programs.

use serde_json::Value;

use crate::util::{Folder, PROVE, Run, repository};

const CHECK: &str = env!("CARGO_BIN_EXE_filbert-check");

pub fn check(folder: &Folder, arguments: &[&str]) -> Run {
    Run::of(folder.program(CHECK).args(arguments), b"")
}

/// Everything with a formula must be certified. Returns what the checker says.
#[track_caller]
pub fn certified(script: &str) -> Run {
    let folder = Folder::new();
    for report in folder.json(&["--certificate=c", "--allow-false"], script).exits(0).reports() {
        assert!(report["certified"] != false && (report["holds"].is_null() || report["certified"] == true), "{report}");
    }
    check(&folder, &["c"]).exits(0)
}

#[test]
fn the_hilbert_theorems_rest_on_two_tables() {
    let folder = Folder::new();
    folder.prove(&["--strict", "--certificate=c", repository("proofs/hilbert.wal").to_str().unwrap()]).exits(0);
    let report = check(&folder, &["c"]).exits(0).stdout;
    let (verified, given) = report.split_once("Taken as given:").unwrap();
    assert_eq!(verified.matches(" is TRUE: ").count(), 15);
    let names = given.lines().filter_map(|line| Some(line.split_once(" is a ")?.0.trim_matches([' ', '"'])));
    assert_eq!(names.collect::<Vec<_>>(), ["HC", "HS"]);
    check(&folder, &["--tables", "c"]).exits(0).says("said to be \"the file HC.txt\"\n0 0\n0 -> 0\n");
}

#[test]
fn every_kind_of_statement_and_definition_is_certified() {
    certified(
        r#"macro same "T[%0]=T[%1]"; eval "Ax #same(x,2*x)"; eval no "∀n T[n]≠T[n+1]"; def one "1=1"; theorem t "$one()";
        def d(y,x) "x-y=3 | (x/3=y ^ _0<x)"; def lost "x<y & (z>5 | T[0]=@0)"; refute t "Ax x-1!=5 | x=6";
        word X "T[2*n+3]+RS[3*n+4]*2-1"; word Y "(n-3)-(n-3)/5*5"; word S(j,i) "T[i]>T[j]"=-1 "i<j"=4 else=2;
        theorem t "Ai,j (S[j][i]=@-1 <=> T[i]>T[j]) & Y[i]<5 & X[i]/2>=_1";
        function f(n) min d "d>=1 & T[n+d]=T[n]"; function g(n) max k "3*k<=n"; function h(a,b) c "c=a-b";
        theorem t "An f[f[n]]<=3 & g[n]=n/3 & h[n+1][n]=1 & 0*h[0][1]=0 & n*T[n]<=n & n-T[n]<=n";
        def half "y=x/2"; theorem t "An half[2*n]=n";
        theorem t "In T[n]=@1"; refute t "Ix,y x+y<9"; def t "?msd_neg_2 Ix x<y & x>z | y=3 & x<0";"#,
    )
    .says(r#""_line_1" is TRUE: "Ax T[x]=T[2*x]""#)
    .says(r#""no" is FALSE"#);
}

#[test]
fn every_kind_of_system_is_certified() {
    let systems =
        "ost silver [0 3] [2]; numeration tetra [1 1 1 1] [1 2 4 8]; morphism h \"a->aab b->a\"; fixpoint W dt h;";
    for system in [
        "lsd_10",
        "msd_19",
        "lsd_fib",
        "msd_trib",
        "msd_silver",
        "lsd_dt",
        "msd_tetra",
        "msd_neg_3",
        "lsd_neg_2",
        "msd_neg_fib",
    ] {
        certified(&format!(
            r#"{systems} theorem t "?{system} Ax,y,z x+y=z+2 => z<y+x"; refute t "?{system} Ex 3*x=123456789012345678901234567891";
            def d "?{system} Ek 2*k+1=n & n>=400";"#
        ))
        .says(r#"the fixed point from 0 of "a->aab b->a""#);
    }
}

#[test]
fn a_close_bound_on_an_exponent_is_certified() {
    // The critical exponent is 3.19148788..., and 150/47 is 3.19148936...
    certified(r#"refute close "?msd_trib Ei,n,p p>=1 & 47*n>=150*p & At t+p<n => TR[i+t]=TR[i+t+p]";"#);
}

#[test]
fn a_conjunction_too_long_for_one_search_is_certified() {
    certified(
        r#"def w "(j<n & T[j]=@0) | (j>=n & j<2*n & T[j-n]=@0) | (j>=2*n & j<3*n & T[j-2*n]=@1) | (j>=3*n & j<4*n & T[j-3*n]=@0)";
        theorem t "~Ei,n,p p>=1 & i+3*p<4*n & At t<=2*p => ($w(i+t,n) <=> $w(i+t+p,n))";"#,
    );
}

#[test]
fn a_long_chain_and_a_long_sum_are_certified() {
    certified(
        r#"def span "Ea,b,c,d,e,f,g,h a<b & b<c & c<d & d<e & e<f & f<g & g<h & h=a+n & PD[b]=@1 & PD[d]=@1 & PD[f]=@1
            & At (a<t & t<h & t!=g & t!=b & t!=d & t!=c & t!=e & t!=f) => PD[t]=@0";
        def sum "?msd_trib Ea,b,c,d n=a+b+c+d & a<b & b<c & c<d & TR[a]=@0 & TR[b]=@1 & TR[c]=@0 & TR[d]=@0";"#,
    );
}

#[test]
fn equations_between_series_are_certified() {
    for system in ["msd_2", "lsd_2", "msd_fib"] {
        certified(&format!(
            r#"series c n "?{system} 2*i<n"; series s "?{system} c[n+1]*c[n]-n/2"; series m a b "?{system} i<a & i>=b";
            theorem t "?{system} An c[n]+c[n+1]=n+1 & c[n]=(n+1)/2"; refute t "?{system} An n>=1 => c[n-1]=c[n]";
            refute t "?{system} An c[n-1]=c[n-1]"; theorem t "?{system} Aa,b m[a+b][b]/2=m[a][0]/2"; refute t "?{system} s[7]=0";
            theorem t "?{system} An c[n]<=n"; theorem t "?{system} An 2*c[2*n]=2*n";
            recurrence r "?{system} r[0]=0, r[n]=r[n-1]+n"; theorem t "?{system} An r[n+1]=r[n]+n+1";"#
        ));
    }
}

#[test]
fn what_has_no_proof_says_why_and_is_never_given() {
    let script = r#"reg even {0,1} "(..)*"; def r "`(?lsd_2 x<5)"; theorem uses "Ex $r(x)"; reg odd {0,1} ".(..)*"; eval pad "Ex $odd(x) & $even(x)";
        eval mixed "Ex x=5 & F[x]=@0"; function h(n) x "n=2*x"; series gap "h[n]"; theorem fine "Ax x<x+1";"#;
    let folder = Folder::new();
    let reports = folder.json(&["--certificate=c", "--allow-false"], script).exits(0).reports();
    let reasons = ["", "reverses digits", "uses `$r`", "", "padding", "two systems", "", "no value"];
    for (report, reason) in reports.iter().zip(reasons).filter(|pair| !pair.1.is_empty()) {
        assert!(report["certified"] == false && report["warnings"][0].as_str().unwrap().contains(reason), "{report}");
    }
    assert_eq!((&reports[3]["certified"], &reports[8]["certified"]), (&Value::Bool(true), &Value::Bool(true)));
    let report = check(&folder, &["c"]).exits(0).says("Claims verified: 4").stdout;
    let (claims, omitted) = report.split_once("Failed, or not certified:").unwrap();
    assert!(!claims.contains("$r") && omitted.matches("is not certified: ").count() == 5, "{report}");
    let strict = folder.json(&["--certificate=c", "--strict"], r#"theorem t "1=1"; def r "`(?lsd_2 x<5)";"#).exits(2);
    assert_eq!(strict.last()["certified"], false);
}

#[test]
fn what_a_factor_0_takes_away_keeps_its_place_among_the_variables() {
    certified(
        r#"function h(n) x "n=2*x"; function g(n) x "?msd_3 x=n";
        theorem t "An n/2+0*h[n]<=n & (?msd_3 Em m/2=g[m]*0+g[m/2]) & Ek k/2*0=0*(h[k]+0*h[k/2]+k/3)+T[h[0*h[k]]]";"#,
    );
}

#[test]
fn a_series_keeps_its_arithmetic_in_a_certificate() {
    certified(
        r#"series N "n"; series Z n "?msd_fib i<n & F[i]=@1"; refute t "N[0-1]=0"; theorem t "~(N[0-1]=0)";
        theorem t "An N[n]-n-1<0"; theorem t "An N[n]-1<N[n]"; theorem t "En N[n]!=n+1"; refute t "An 0*N[n-1]=0";
        theorem t "An Z[?msd_fib n+1]>=Z[n]"; theorem t "?msd_2 An Z[n]>=0"; theorem t "?lsd_2 An N[n]>=0";
        recurrence s "s[0]=0, s[1]=1, s[2*n]=s[n], s[2*n+1]=s[n]+s[n+1]"; theorem t "s[3]=5/2";
        series D "T[n]"; theorem t "En D[T[n]-T[n+1]]>0"; refute t "An D[T[n]-1]<2"; theorem t "?msd_002 Ex T[x]=@1 & x>0";"#,
    );
}

#[test]
fn an_acceptor_is_read_as_a_function_only_where_the_prover_did_so() {
    certified(r#"def P(n,m) "n=m"; recurrence P "P[n]=n"; theorem t "An P[n]=n";"#);
    certified(r#"def same(n,m) "n=m"; theorem t "An same[n]=n";"#).says("read as a function");
}

#[test]
fn what_the_checker_would_refuse_is_not_written() {
    let deep = format!("An {}n=n{}", "(".repeat(260), ")".repeat(260));
    for text in [
        "?msd_fib Ex N[4]<x",
        "?msd_3 Ex MW[N[4]]=x",
        "?msd_neg_2 Ex N[4]+x<0",
        &deep,
        &format!("Ex x={}", "0".repeat(50_010)),
    ] {
        let folder = Folder::new();
        let run = folder.json(&["--certificate=c"], &format!(r#"series N "n"; theorem t "{text}";"#)).exits(0);
        assert_eq!(run.last()["certified"], false, "{text}");
        check(&folder, &["c"]).exits(0).says("t is not certified");
    }
}

#[test]
fn a_failed_command_is_listed() {
    let folder = Folder::new();
    folder.run(&["--certificate=c"], r#"theorem t "$missing(1)"; def r "`(?lsd_2 x<5)";"#).exits(2);
    check(&folder, &["c"]).says("t failed").says("r is not certified");
}

#[test]
fn each_script_has_its_own_names() {
    let folder = Folder::new();
    folder.write(
        "a.wal",
        r#"def p "n<3"; theorem t "$p(2)"; def p "$p(n+1)"; refute t "$p(2)"; union p p p; refute t "$p(2)";"#,
    );
    folder.write("b.wal", r#"theorem t "$p(7)";"#).write("p.txt", "msd_2\n0 1\n0 -> 0\n1 -> 0\n");
    folder.prove(&["--strict", "--certificate=c", "a.wal", "b.wal"]).exits(0);
    check(&folder, &["c"])
        .exits(0)
        .says("in \"b.wal\":\n  \"$p\" is a 1-state acceptor on msd_2, said to be \"the file p.txt\"");
}

#[test]
fn a_damaged_certificate_is_refused_at_its_step() {
    let folder = Folder::new();
    folder.run(&["--certificate=c"], r#"theorem t "An Em m>n & T[m]=@1";"#).exits(0);
    let whole = folder.read("c");
    check(folder.write("d", whole.replace('\n', "\r\n")), &["d"]).exits(0);
    let damaged = [
        (whole.replace("m>n", "m<n"), "`claim $t true"),
        (whole.replace("$t true", "$t false"), "not what the text says"),
        (whole.replace("end\n", ""), "cut short"),
        (whole[..whole.len() / 2].into(), "line "),
        (whole.clone() + "end\n", "no such step"),
        (whole.replace("certificate 2", "certificate 3"), "newer"),
        (String::new(), "no certificate"),
    ];
    for (text, refusal) in damaged {
        assert_eq!(check(folder.write("d", text), &["d"]).exits(1).says(refusal).stdout, "");
    }
    for arguments in [&[][..], &["c", "d"], &["--quick", "c"], &["--effort", "0", "c"], &["missing"]] {
        check(&folder, arguments).exits(2);
    }
}

#[test]
fn a_certificate_replaces_only_a_certificate() {
    let folder = Folder::new();
    folder
        .write("mine.wal", "theorem t \"1=1\";")
        .prove(&["--certificate", "mine.wal"])
        .exits(2)
        .says("no certificate");
    assert_eq!(folder.read("mine.wal"), "theorem t \"1=1\";");
    (0..2).for_each(|_| _ = folder.prove(&["--certificate", "c", "mine.wal"]).exits(0));
    assert_eq!(folder.list(""), ["c", "mine.wal"]);
}

/// Each script ends in a false theorem, which the bug makes the prover call TRUE.
#[test]
fn the_checker_rejects_what_a_planted_bug_proves() {
    let bugs = [
        ("wrong-rewrite", r#"theorem t "Ex x<=3 & ~(x<=3)";"#, "t failed: CERTIFICATION FAILED"),
        ("lost-carry", r#"def sum "?lsd_2 x+y=z"; theorem t "?lsd_2 $sum(1,3,2)";"#, "does not compute"),
        ("skipped-padding", r#"theorem t "Ax Ez z>=x & ~Ey y>z & T[y]=@1";"#, "padding|counterexample"),
        ("wrong-rank", r#"def s "?msd_fib a+b+2*c=d"; theorem t "?msd_fib ~$s(0,0,0,0)";"#, "does not compute"),
        (
            "stale-cache",
            r#"def a "Ek T[k]=T[k+n] & k<3"; def b "Ek RS[k]=RS[k+n] & k<3"; theorem t "An $a(n) <=> $b(n)";"#,
            "t is not certified",
        ),
        (
            "unproved-hypothesis",
            r#"def e "?msd_trib At t<n => TR[i+t]=TR[j+t]"; theorem t "?msd_trib Ei,j,n $e(i,j,n+1) ^ ($e(i,j,n) & TR[i+n]=TR[j+n])";"#,
            "counterexample",
        ),
    ];
    for (bug, script, refusals) in bugs {
        let folder = Folder::new();
        folder.write("s.wal", script).prove(&["--certificate=c", "s.wal"]).exits(1);
        check(&folder, &["c"]).exits(0).says(r#""t" is FALSE"#);
        let with_bug = |flags: &[&str]| {
            Run::of(folder.program(PROVE).env("FILBERT_PLANTED_BUG", bug).args(flags).arg("s.wal"), b"")
        };
        let wrong = with_bug(&[]);
        assert!(wrong.stdout.contains("t: TRUE"), "{bug}: {wrong:?}");
        with_bug(&["--certificate=c"]);
        let refusal = check(&folder, &["c"]);
        let said = refusal.stdout.clone() + &refusal.stderr;
        assert!(!said.contains("\"t\" is TRUE") && refusals.split('|').any(|why| said.contains(why)), "{bug}: {said}");
    }
}

#[test]
fn a_cross_check_runs_the_checker() {
    let (folder, flags) = (Folder::new(), ["--cross-check", "--certificate=c", "s.wal"]);
    // The reference evaluator is not asked about a word.
    folder
        .write("s.wal", r#"word W "?msd_fib a+b+2*c=d"=1;"#)
        .prove(&flags)
        .exits(0)
        .says("checker agrees. Claims verified: 1");
    let spoilt = Run::of(folder.program(PROVE).env("FILBERT_PLANTED_BUG", "wrong-rank").args(flags), b"");
    spoilt.exits(2).says("CROSS-CHECK FAILED").says("does not compute");
}

#[test]
fn one_thread_writes_the_same_certificate_each_time() {
    let script = r#"def same "?msd_trib At t<n => TR[i+t]=TR[j+t]"; def new "?msd_trib Aj j<i => ~$same(i,j,n)";
        def mirror "At t<n => RS[i+t]=RS[i+n-1-t]"; def coins "Ex,y n=61*x+73*y"; refute long "Am Ei,n n>m & $mirror(i,n)";"#;
    let written = [(); 3].map(|()| {
        let folder = Folder::new();
        folder.run(&["--threads=1", "--certificate=c"], script).exits(0);
        folder.read("c")
    });
    assert!(written.iter().all(|own| *own == written[0]));
}
