//! Certificates of the commands that have no formula, of recurrences and of suprema.

use crate::certificates::{certified, check};
use crate::util::{Folder, PROVE, Run};

const SETUP: &str =
    r#"def a "Ek n=3*k"; def b "T[n]=@1"; morphism h "0->012 1->100 2->221"; morphism g "a->ab b->ac c->a";"#;
const SUM: &str = "{0, 1}\n0\n0 -> 0 / 0\n1 -> 1 / 1\n1\n0 -> 1 / 1\n1 -> 0 / 0\n";

/// Each with what the checker says of it.
const COMMANDS: [(&str, &str); 17] = [
    (r#"reg r msd_3 "0*(12|2+)*[01]?";"#, r#"reg "0*(12|2+)*[01]?""#),
    (r#"reg r {0,1} {0,1} "([0,0]|[0,1][1,1]*[1,0])*";"#, "[0,1][1,1]*[1,0]"),
    (r#"reg r lsd_fib "~(.*101.*)&1.*0*";"#, "~(.*101.*)"),
    ("promote W h;", r#"promote "0->012 1->100 2->221""#),
    ("promote W g;", r#"promote "a->ab b->ac c->a""#),
    ("fixpoint W own g;", r#"the fixed point from 0 of "a->ab b->ac c->a""#),
    ("image W h T;", r#"the image of "T" under "0->012 1->100 2->221""#),
    ("image W h TR;", r#"the image of "TR" under"#),
    ("combine W a=5 b=-1;", r#"combine "$a 5 $b -1""#),
    ("union r a b;", r#"union "$a $b""#),
    ("intersect r a b;", r#"intersect "$a $b""#),
    ("minimize W RS;", r#"minimize "RS""#),
    ("convert W lsd_8 RS;", r#"convert "RS""#),
    ("convert $r msd_4 $a;", r#"convert "$a""#),
    ("reverse W FTM;", r#"reverse "FTM""#),
    ("transduce W Sum RS;", r#""RS" through the transducer"#),
    ("transduce W Sum F;", r#""F" through the transducer"#),
];

fn folder_with(command: &str) -> Folder {
    let folder = Folder::new();
    folder.write("Transducer Library/Sum.txt", SUM).write("s.wal", format!("{SETUP} {command}"));
    folder
}

/// The certificate with each state of its last result given another output, in turn.
fn with_other_outputs(certificate: &str) -> Vec<String> {
    let lines: Vec<&str> = certificate.lines().collect();
    let claim = lines.iter().rfind(|line| line.starts_with("claim ") || line.starts_with("made ")).unwrap();
    let start = format!("table {} ", claim.split(' ').nth(3).unwrap());
    let header = lines.iter().position(|line| line.starts_with(&start)).unwrap();
    let states: usize = lines[header].split(' ').nth(2).unwrap().parse().unwrap();
    let changed = |place: usize| {
        let (output, row) = lines[place].split_once(' ').unwrap_or((lines[place], ""));
        let line = format!("{} {row}", if output == "1" { "-" } else { "1" });
        [&lines[..place], &[line.as_str()], &lines[place + 1..], &[""]].concat().join("\n")
    };
    (header + 1..=header + states).map(changed).collect()
}

#[test]
fn a_result_is_checked_against_its_command() {
    for (command, said) in COMMANDS {
        let folder = folder_with(command);
        assert_eq!(
            folder.json(&["--certificate=c"], &folder.read("s.wal")).exits(0).last()["certified"],
            true,
            "{command}"
        );
        let report = check(&folder, &["c"]).exits(0).says(said).stdout;
        assert!(!report.contains("said to be"), "{report}");
        for forged in with_other_outputs(&folder.read("c")) {
            assert_eq!(check(folder.write("d", forged), &["d"]).code, 1, "{command}");
        }
    }
}

#[test]
fn a_bug_that_is_planted_in_a_command_is_caught() {
    for (command, _) in COMMANDS {
        let (folder, keyword) = (folder_with(command), command.split(' ').next().unwrap());
        let run =
            Run::of(folder.program(PROVE).env("FILBERT_PLANTED_BUG", keyword).args(["--certificate=c", "s.wal"]), b"");
        // The prover itself finds no proof of a wrong result, and says so.
        let checked = check(&folder, &["c"]);
        let is_said = run.stderr.contains("CERTIFICATION FAILED") || run.stdout.contains("takes this result as given");
        // The bug also spoils the built-in words that the command defines.
        let is_refused = checked.stderr.contains("not the built-in word");
        assert!(is_refused || (is_said && checked.stdout.ends_with("verified: 2\n")), "{command}: {run:?} {checked:?}");
    }
}

/// The script's certificate passes, and is refused after any one of the `changes`.
#[track_caller]
fn is_held_to(script: &str, said: &str, changes: &[(&str, &str)]) {
    let folder = folder_with("");
    folder.run(&["--certificate=c"], script).exits(0);
    check(&folder, &["c"]).exits(0).says(said);
    for (old, new) in changes {
        let forged = folder.read("c").replace(old, new);
        assert!(forged != folder.read("c") && check(folder.write("d", forged), &["d"]).code == 1, "{old} for {new}");
    }
}

#[test]
fn a_text_cannot_be_exchanged_for_another() {
    is_held_to(r#"reg r msd_2 "0*(10)*";"#, "(10)*", &[("(10)*", "(10)+"), ("reg 0*", "reg 0?"), ("(10)*", "(10")]);
    let morphism = r#"morphism h "0->01 1->0";"#;
    let changes = [("0->01 1->0", "0->01 1->1"), ("0->01", "0->10"), ("1->0", "1->00")];
    is_held_to(&format!("{morphism} promote W h;"), "promote", &changes);
    is_held_to(&format!("{morphism} fixpoint W own h;"), "fixed point", &changes);
    is_held_to(r#"morphism h "0->01 1->11"; image W h T;"#, "image", &[("1->11", "1->10"), ("0->01 1->11", "0->01")]);
    is_held_to("transduce W Sum T;", "[1, 1, 0, 0]", &[(" 1 1 0 0\n", " 1 1 0 1\n"), (" 1 1 0 0\n", " 1 1 1 0\n")]);
    is_held_to(&format!("{SETUP} combine W a b;"), "combine", &[("$a 1 $b 2", "$b 2 $a 1"), (" $b 2", "")]);
    is_held_to(&format!("{SETUP} union r a b;"), "union", &[("union", "intersect")]);
}

#[test]
fn a_recurrence_is_one_claim_with_one_solution() {
    let stern = "s[0]=0, s[1]=1, s[2*n]=s[n], s[2*n+1]=s[n]+s[n+1]";
    let changes =
        [("s[1]=1, ", ""), ("s[0]=0, ", ""), ("s[1]=1", "s[1]=2"), (", s[2*n]=s[n]", ""), ("=s[n],", "=s[2*n],")];
    is_held_to(&format!("recurrence s \"{stern}\";"), &format!("the only solution of \"?msd_2 {stern}\""), &changes);
    certified(r#"recurrence s "s[0]=1, s[n]=1-s[n-1]";"#).says("an initial value counts, or else the first equation");
    let nested = r#"recurrence G "?msd_fib G[0]=0, G[n]=n-G[G[n-1]]";"#;
    is_held_to(nested, "Claims verified: 1", &[("G[0]=0, ", ""), ("n-G[G[n-1]]", "G[n]")]);
    certified(r#"recurrence a b "a[0]=1, b[0]=0, a[n]=a[n/2]+b[n], b[n]=1-b[n-1]"; theorem t "An b[2*n]=0";"#);
}

#[test]
fn the_bounds_of_a_supremum_are_checked() {
    is_held_to("exponent T;", "and at most 2/1", &[(" 2 1\n free", " 3 2\n free"), ("between 2 1", "between 3 1")]);
    is_held_to(r#"sup x/y "x<y";"#, "1/1, which is never reached", &[(" 1 1\n free", " 2 1\n free"), ("x<y", "x<=y")]);
    is_held_to(r#"sup x/y "y<x";"#, "infinite", &[("y<x", "x<y")]);
    certified("exponent TR;").says("at most 45967/14403");
    let from_bottom = Folder::new().json(&["--certificate=c"], "reverse L F; exponent L;").exits(0).last();
    assert!(from_bottom["warnings"][0].as_str().unwrap().contains("too fine"));
    is_held_to("exponent F;", "which is reached, and at most", &[("F[i+t]", "F[i]")]);
}

#[test]
fn an_automaton_that_acts_as_a_tame_one_is_certified() {
    certified(
        r#"reg shift {0,1} {0,1} "([0,0]|[0,1][1,1]*[1,0])*";
        def phin "?msd_fib (s=0 & n=0) | Ex $shift(n-1,x) & s=x+1"; theorem t "?msd_fib An Es $phin(n,s)";
        reg power lsd_2 "0*1"; theorem t "?lsd_2 Ex x>4 & x<9 & $power(x) | 1=1";"#,
    )
    .says("on the digits of each number");
}

#[test]
fn a_difference_of_a_series_is_certified() {
    certified(r#"series c n "i<n & T[i]=@1"; series d "c[n]-c[n-1]"; theorem t "An d[n+1]=T[n]"; theorem t "d[0]=0";"#);
}

#[test]
fn a_command_that_the_checker_would_refuse_is_taken_as_given() {
    let deep = format!("{}1{}", "(".repeat(260), ")".repeat(260));
    for (pattern, why) in
        [(&deep[..], "nests too deeply"), (".*1......................*", "too long"), ("0*2", "no such letter")]
    {
        let folder = Folder::new();
        folder
            .run(&["--certificate=c"], &format!(r#"reg r msd_2 "{pattern}"; def a "$r(n)";"#))
            .says("as given")
            .says(why);
        check(&folder, &["c"]).exits(0).says("which is not checked");
    }
    certified(r#"morphism m "2->0->012 1->10"; promote P m;"#).says("promote");
}

#[test]
fn a_function_whose_value_is_not_constrained_is_certified() {
    certified(r#"function g(x) min y "x>2 & y>=0"; function h(x) min y "T[x]=@0 & (y>2 | y<=2)";"#).says("verified: 2");
}
