//! How texts and names are read, and what the report says. Each forged case stands beside an honest one.

use filbert_check::{Limits, check};

/// The variables 0 to 3 are in base 2, 4 and 5 in base -2, 6 and 7 in Fibonacci's system, and 8 in `lsd_2`. Fact 0 is true.
///
/// The series `N` is proved to be n at n, and `O` is 1. Fact 5 says that table 1, which is 1 everywhere, equals `O`.
/// The word `M` is -1 and 1, the function `f` and the acceptor `$same` are n at n, and `G` is 1 in Fibonacci's system.
const START: &str = "system 0 msd_2
system 1 msd_neg_2 2 1\n1 0 0 1 0
system 2 msd_fib 2 2\n1 0 0 1 1\n1 0 0
system 3 lsd_2
variable 0 0\nvariable 1 0\nvariable 2 0\nvariable 3 0
variable 4 1\nvariable 5 1\nvariable 6 2\nvariable 7 2\nvariable 8 3
formula 0 and
fact 0 follows 0\n refute clash
table 0 2 0 0\n- 0 0 1 1 3 0\n1 0 1 1 1 2 1 3 1
table 1 1 0\n1 0 0 1 0
table 2 2 0\n0 0 0 1 1\n1 0 1 1 0
table 3 2 0\n1 0 0 1 1\n-1 0 1 1 0
table 4 1 0 0\n1 0 0 3 0
table 5 2 2\n0 0 0 1 1\n1 0 0
series 0 counts 0 1
series 1 1 0\n1 ; 1 0 0 1 1 0 1
series 2 1 2\n1 ; 1 0 0 1 1 0 1
formula 1 nonnegative 1x0,-1x1,-1
formula 2 apply 0 1 1x0 1x1
formula 3 and 1 ~2
formula 4 and 2 ~1
formula 5 and ~3 ~4
fact 1 linear 0 0 1 ; 1x0,-1x1,-1
fact 2 follows 5\n use 1\n refute split 1 clash clash
claim N series 0 2 count 0\n free n 0 i 1\n bound\n text i<n
formula 6 apply 1 1 1x0
formula 7 zero 1 ; -1 1 0 1x0 ;
formula 8 and 6 7
fact 3 search 6
fact 4 span 1 0 ; 0 1 1 ; -1 1 0 1x0 ;\n 0.0 1 0.1.0 1 0.2 1
fact 5 follows 8\n use 3\n use 4\n refute clash
given O series 1 mine
given G series 2 mine
given T word 2 built in
given F word 5 built in
given M word 3 mine
given f function 4 mine
given $same acceptor 4 mine
";

const TWIN: &str = "claim O word 1 5 twin\n free n0 0\n bound\n text ?msd_2 .O[n0]\n";

type Verdict = Result<String, String>;

fn whole(version: u8, steps: &str) -> Verdict {
    let text = format!("filbert certificate {version}\n{}\nend\n", steps.trim_end());
    check(&mut text.as_bytes(), Limits { work: 1 << 26, memory: 1 << 26 }, false)
}

fn after_start(version: u8, steps: &str) -> Verdict {
    whole(version, &format!("{START}{steps}"))
}

/// The claim of a text that simplifies to this `truth`. `x` and `y` are free, and `bound` lists the other variables.
fn claim(truth: bool, bound: &str, text: &str) -> String {
    format!("claim $a {truth} 0 formula\n free x 0 y 1\n bound {bound}\n text {text}\n")
}

/// A claim that is right whatever the text means, so that it passes exactly if the text is read.
fn any(bound: &str, text: &str) -> String {
    claim(false, bound, &format!("({text}) & 0=1"))
}

/// A claim that passes only if the two texts have one translation.
fn same(left: &str, right: &str) -> String {
    claim(true, "", &format!("({left}) <=> ({right})"))
}

#[track_caller]
fn says(verdict: Verdict, part: &str) {
    let report = verdict.unwrap();
    assert!(report.contains(part), "{report}");
}

#[track_caller]
fn lacks(verdict: Verdict, part: &str) {
    let report = verdict.unwrap();
    assert!(!report.contains(part), "{report}");
}

#[track_caller]
fn refused(verdict: Verdict, why: &str) {
    let refusal = verdict.unwrap_err();
    assert!(refusal.contains(why), "{refusal}");
}

/// In both versions, each pair has a text that is read and one that is refused.
#[track_caller]
fn only_the_first(bound: &str, why: &str, pairs: &[[&str; 2]]) {
    for version in [1, 2] {
        for [honest, forged] in pairs {
            after_start(version, &any(bound, honest)).unwrap();
            refused(after_start(version, &any(bound, forged)), why);
        }
    }
}

#[test]
fn a_script_forgets_all_before_it() {
    let again = "script b.wal\nsystem 4 msd_2\nvariable 9 4\ntable 6 1 4\n1 0 0 1 0\nformula 9 and\n";
    after_start(1, &format!("{again}given U word 6 mine\nfact 6 follows 9\n refute clash")).unwrap();
    for step in [
        "variable 10 0",
        "table 7 1 2\n-",
        "given U word 1 mine",
        "given U series 1 mine",
        "formula 10 nonnegative 1x0",
        "formula 10 and 1",
        "fact 6 follows 9\n use 0\n refute clash",
    ] {
        refused(after_start(1, &format!("{again}{step}")), "earlier script");
    }
    refused(after_start(1, "system 4 msd_fib 2 1\n1 0 0 1 0"), "one system of each name");
}

#[test]
fn a_built_in_word_is_checked() {
    says(after_start(1, ""), "\"T\" is a 2-state word on msd_2, built in (checked)\n");
    // What a table does on invalid strings is no part of its word.
    after_start(1, "table 6 2 2\n0 0 0 1 1\n1 0 0 1 1\ngiven F word 6 built in").unwrap();
    let (partial, in_lsd) = ("table 6 2 0\n0 0 0 1 1\n1 1 0\n", "table 6 2 3\n0 0 0 1 1\n1 0 1 1 0\n");
    for forged in ["T word 3", "RS word 2", "U word 2", "T function 4", "$T acceptor 2", "T series 1", "F word 2"] {
        refused(after_start(1, &format!("given {forged} built in")), "not the built-in word");
    }
    for table in [partial, in_lsd] {
        refused(after_start(1, &format!("{table}given T word 6 built in")), "not the built-in word");
    }
}

#[test]
fn a_built_in_name_with_another_meaning_gets_a_note() {
    let note = "\n    note: this is NOT the built-in word of that name\n";
    lacks(after_start(1, "given T word 2 the file T.txt"), note);
    says(after_start(1, "given T word 3 Built in"), &format!("said to be \"Built in\"{note}"));
    says(after_start(1, "claim P word 1 5 term\n free n 0\n bound\n text O[n]"), &format!("\"O[n]\"{note}"));
    says(after_start(1, "given U word 3 built in (checked)"), "\"\n    note: this origin is not checked\n");
}

#[test]
fn a_built_in_system_is_checked() {
    let (fib, pell) = ("2 2\n1 0 0 1 1\n1 0 0", "3 2\n1 0 0 1 0 2 1\n- 0 0");
    let (trib, nara) = ("2 3\n1 0 0 1 1\n1 0 0 1 2\n1 0 0", "2 3\n1 0 0 1 1\n1 0 2\n1 0 0");
    let (all, lsd_pell) = ("2 1\n1 0 0 1 0", "3 2\n1 0 1 1 0\n1 0 1 1 0 2 0");
    for (name, honest, other) in [
        ("msd_fib", fib, all),
        ("lsd_fib", fib, trib),
        ("msd_trib", trib, nara),
        ("lsd_nara", nara, fib),
        ("msd_pell", pell, "3 2\n1 0 0 1 0 2 1\n1 0 0"),
        ("lsd_pell", lsd_pell, "3 1\n1 0 0 1 0 2 0"),
        ("msd_neg_fib", fib, all),
        ("lsd_neg_2", all, fib),
        ("msd_neg_3", "3 1\n1 0 0 1 0 2 0", all),
    ] {
        says(whole(1, &format!("system 0 {name} {honest}")), "for the valid strings, built in (checked)");
        says(whole(1, &format!("system 0 {name} {other}")), "strings\n    WARNING: this is NOT the built-in system");
    }
    lacks(whole(1, &format!("system 0 msd_mine {fib}")), "built");
    let moved = format!("system 0 msd_fib {all}\ntable 0 2 0\n0 0 0 1 1\n1 0 0\ngiven F word 0 built in");
    says(whole(1, &moved), "said to be \"built in\"\n    WARNING: this is NOT the built-in word");
}

#[test]
fn nothing_negative_meets_a_natural_number() {
    only_the_first(
        "2 3",
        "negative constant or output",
        &[
            ["x/1<0", "x/_1<0"],
            ["x-1<0", "x+_1<0"],
            ["T[x]>@-1", "x>@-1"],
            ["(2-1)*x=y", "(1-2)*x=y"],
            ["x+T[y]=0", "x+M[y]=0"],
            ["x=M[y]*M[y]", "x=M[y]*M[x]"],
            ["x=T[y+1]-T[1+y]", "x=T[y]-T[2*y]"],
            ["f[x]=1", "f[x]=_1"],
            ["T[1-1]=0", "T[0-1]=0"],
            ["f[1]=1", "f[_1]=1"],
            ["f[T[x]]=1", "f[M[x]]=1"],
            ["$same(1,x)", "$same(_1,x)"],
        ],
    );
    after_start(1, &any("4 5", "?msd_neg_2 Ez z/_1+M[x]<_3")).unwrap();
    after_start(1, &any("", "N[x]*_1+M[x]=_2")).unwrap();
}

#[test]
fn a_series_has_no_value_at_a_negative_index() {
    for version in [1, 2] {
        after_start(version, &claim(true, "", "N[1-1]=N[1-1]")).unwrap();
        after_start(version, &claim(false, "", "N[0-1]=N[0-1]")).unwrap();
        refused(after_start(version, &claim(true, "", "N[0-1]=N[0-1]")), "not what the text says");
    }
}

#[test]
fn a_number_beside_a_series_is_in_the_system_in_force() {
    only_the_first(
        "2 3",
        "another system",
        &[
            ["Az Ew N[w]=z", "?msd_neg_2 Az Ew N[w]=z"],
            ["N[x]+y=0", "?msd_fib N[x]+y=0"],
            ["N[x]=f[x]", "?msd_fib N[x]=f[x]"],
            ["Ez N[z]=(?msd_2 x)", "?msd_neg_2 Ez N[z]=(?msd_2 x)"],
            ["~N[y]=(?msd_2 x)", "?msd_neg_2 ~N[y]=(?msd_2 x)"],
            ["N[y]=(?msd_2 x) => 0=1", "?msd_neg_2 N[y]=(?msd_2 x) => 0=1"],
        ],
    );
    // The prover that wrote version 1 read an equation in this way.
    let equation = any("2", "?msd_fib Az T[z]=@0 => N[z]=(?msd_2 z)");
    after_start(1, &equation).unwrap();
    refused(after_start(2, &equation), "another system");
    let term = |text| format!("claim S series 0 0 term\n free n 0\n bound\n text {text}");
    after_start(1, &term("n")).unwrap();
    refused(after_start(1, &term("?msd_neg_2 n")), "another system");
}

#[test]
fn what_the_prover_rejects_is_refused() {
    only_the_first("", "spelt in another system", &[["?msd_fib F[4]=@0", "F[4]=@0"], ["T[4]=@0", "?fib T[2+2]=@0"]]);
    after_start(1, &any("", "G[4]=1")).unwrap();
    only_the_first("", "no argument", &[["T[1]=@1", "T[@1]=@1"]]);
    only_the_first("", "plain number", &[["N[x][0]=x", "N[x][0+0]=x"], ["N[x][0]=x", "N[x][0][0]=x"]]);
    only_the_first("", "fraction", &[["N[x]/2=N[x]", "1/2*N[x]=0"], ["N[x]=4/2", "N[x]=(1/2)"]]);
    only_the_first("2", "variable", &[["(1-1)*y=0", "(x-x)*y=0"], ["x/2=0", "x/(y-y+2)=0"]]);
    only_the_first("2 3", "does not occur", &[["Iz z=z", "Iz x=x"], ["Ez,w z=0", "Ez,Aw z=0"]]);
    only_the_first("", "expected", &[["x=@1", "x=@y"], [".T[x]=0", ".x=0"], ["?2 T[x]=0", "? 2 T[x]=0"]]);
    after_start(1, &any("6", "?msd_fib Ez z>0")).unwrap();
    refused(after_start(1, &any("8", "?lsd_2 Ez z>0")), "two directions");
}

#[test]
fn an_acceptor_is_read_as_a_function_only_under_a_name_that_is_not_built_in() {
    says(after_start(1, &any("2", "same[x]=x")), "\n    note: \"same[...]\" is the acceptor \"$same\", read as a");
    lacks(after_start(1, &any("2", "f[x]=x")), "note");
    refused(after_start(1, &format!("given $RS acceptor 4 mine\n{}", any("2", "RS[x]=x"))), "no meaning");
}

#[test]
fn a_series_that_rounds_down_is_not_divided() {
    let solution = "given s series 0 the solution of `recurrence s \"s[0]=0, s[n]=s[n-1]+1\"`\n";
    let result = "given s series 0 the result of `recurrence s`\n";
    for (version, given) in [(1, solution), (2, solution), (1, result), (2, "given s series 0 a file\nfloors s\n")] {
        lacks(after_start(version, &format!("{given}{}", any("2", "2*s[x]=s[x/2]"))), "note");
        // `N` is the same series under another name.
        says(after_start(version, &format!("{given}{}", any("", "N[x]/2=s[x]"))), "note: `/` on a series is exact");
        for text in ["s[x]/2=0", "(1+N[x]*s[x])/2=0", "_s[x]/2=0"] {
            refused(after_start(version, &format!("{given}{}", any("", text))), "rounds down");
        }
    }
    refused(after_start(1, "given s series 0 mine\nfloors s"), "no such step");
    refused(after_start(2, "given s word 1 mine\nfloors s"), "must give this series");
    refused(after_start(2, "given s series 0 mine\nfloors N"), "must give this series");
}

#[test]
fn a_twin_is_the_series_of_its_name() {
    says(after_start(2, TWIN), "\"O(n0)\" is a 1-state word on msd_2: it equals, and from here on stands for, the");
    refused(after_start(1, TWIN), "no such kind");
    refused(after_start(2, &TWIN.replace("claim O", "claim N")), "just its series");
    refused(after_start(2, &TWIN.replace("[n0]", "[n0]+0")), "just its series");
    refused(after_start(2, &TWIN.replace("claim O", "claim U")), "needs a series");
    refused(after_start(2, &TWIN.replace("word 1", "word 2")), "not what the text says");
    refused(after_start(2, &TWIN.replace("word 1", "series 1")), "cannot have this kind");
    says(after_start(1, &(TWIN.replace("twin", "term") + &any("", "O[y]=0"))), "has replaced the series of its name");
    // As terms, these would be a constant and the negative of the series.
    refused(after_start(2, &TWIN.replace("n0", "0")), "starts with a letter");
    after_start(2, &TWIN.replace("?msd_2", "?msd_2_")).unwrap();
}

#[test]
fn a_twin_keeps_exact_arithmetic() {
    let (twin, plain) = (TWIN.to_string(), TWIN.replace("twin", "term"));
    for step in [same("O[y]+x-2<x", "O[y]=1"), same("0*(O[y]+x)=0", "O[y]=1"), same("_(O[y]+x)<0", "O[y]=1")] {
        after_start(2, &(twin.clone() + &step)).unwrap();
        refused(after_start(2, &(plain.clone() + &step)), "not what the text says");
    }
    for step in [any("", "O[y]+x>_1"), any("", "(O[y]+x)*M[y]=0"), any("", "x=O[y]-2"), any("", "T[O[y]-2]=0")] {
        after_start(2, &(twin.clone() + &step)).unwrap();
        refused(after_start(2, &(plain.clone() + &step)), "negative");
    }
    let with_twin = |step: String| after_start(2, &(twin.clone() + &step));
    refused(with_twin(any("", "O[y]/2=0")), "twin of a series is divided");
    // An index does not pass it on, and it ends with its meaning.
    with_twin(any("2", "T[O[y]]/2=0")).unwrap();
    with_twin(format!("restore O\n{}", any("", "O[y]/2=0"))).unwrap();
    with_twin(format!("given O word 1 mine\n{}", any("", "O[y]/2=0"))).unwrap();
    with_twin(same("N[O[y]+x-2]=N[O[y]+x-2]", "N[O[y]+x-2]*0=0")).unwrap();
    refused(with_twin(same("N[O[y]+x-2]*0=0", "O[y]=1")), "not what the text says");
    with_twin(any("", "N[x]=O[y]+x")).unwrap();
    with_twin(same("N[x]=O[y]+x-1", "O[y]=1")).unwrap();
    refused(with_twin(same("N[x]=O[y]+x-2", "O[y]=1")), "not what the text says");
}

#[test]
fn version_2_has_unequal_series_and_counts_a_repeated_name_once() {
    let unequal = same("N[x]!=y", "~N[x]=y");
    after_start(2, &unequal).unwrap();
    refused(after_start(1, &unequal), "only by `=`");
    refused(after_start(2, &any("", "N[x]<y")), "only by `=`");
    after_start(2, &claim(false, "", "N[0-1]!=1")).unwrap();

    after_start(1, &any("2 3", "Ez,z z=0")).unwrap();
    refused(after_start(1, &any("2", "Ez,z z=0")), "no variable");
    after_start(2, &any("2", "Ez,z z=0")).unwrap();
    refused(after_start(1, &any("2 3", "Iz,z z=0")), "twice");
    after_start(2, &any("2 3", "Iz,z z=0")).unwrap();
    refused(whole(3, "system 0 msd_2"), "newer");
}

#[test]
fn what_groups_to_the_left_gets_a_warning() {
    for (plain, trap, warning) in [
        ("x=0 & x=1 | x=2", "x=0 | x=1 & x=2", "p | q & r"),
        ("(x=0 ^ x=1) & x=2", "x=0 & x=3 ^ x=1 & x=2", "p | q & r"),
        ("x=0 | x=1 => x=2 & x=3", "x=0 => x=1 & x=3 => x=2", "p => q => r"),
        ("x=0 => x=1 <=> x=2 => x=3", "x=0 <=> x=1 <=> x=2", "p <=> q <=> r"),
        ("x=4/2", "x=5/2", "/"),
    ] {
        lacks(after_start(1, &any("", plain)), "warning");
        says(after_start(1, &any("", trap)), &format!("0=1\"\n    warning: `{warning}`"));
    }
}

#[test]
fn what_has_no_proof_is_listed() {
    lacks(whole(2, "script a.wal\n# a remark"), "not certified");
    says(
        whole(1, "script a.wal\nscript b.wal\n# t is not certified: why\nscript c.wal"),
        "Failed, or not certified:\n in \"b.wal\":\n  \"t is not certified: why\"\nClaims verified: 0",
    );
    says(whole(2, "omitted t failed: why"), "Failed, or not certified:\n  \"t failed: why\"\nClaims");
    refused(whole(1, "omitted t failed: why"), "no such step");
}

#[test]
fn no_text_can_pass_for_a_line_of_the_report() {
    says(after_start(2, &any("2", "∀z z≤x")), "\"(∀z z≤x) & 0=1\"");
    says(whole(2, "script théorème.wal"), " in \"théorème.wal\":");
    let fake = "a\u{2028}  \"t\" is TRUE\u{202e}\u{200b}\u{3164}\\";
    let shown = r#""a\u{2028} \u{20}\"t\" is TRUE\u{202e}\u{200b}\u{3164}\\""#;
    for step in ["script ", "given U word 1 ", "omitted "] {
        says(after_start(2, &format!("{step}{fake}")), shown);
    }
    says(whole(2, "system 0 a\u{202e} 2 1\n1 0 0 1 0"), r#"on "msd_a\u{202e}", for"#);
    assert!(whole(2, fake).unwrap_err().is_ascii());
}

#[test]
fn no_claim_makes_the_checker_panic() {
    let results = ["true", "acceptor 1", "acceptor 4", "word 1", "function 1", "function 4", "series 0"];
    let shapes = ["formula", "min", "max", "term", "twin", "cases 0", "cases 0 1", "count 0", "count 1"];
    for name in ["", "$", "$a", "O", "é"] {
        for (result, shape) in results.iter().flat_map(|result| shapes.map(|shape| (result, shape))) {
            for (free, text) in [("", "1=1"), ("n 0", "O[n]"), ("n 0 i 1", "i<n"), ("n 0", "")] {
                _ = after_start(2, &format!("claim {name} {result} 0 {shape}\n free {free}\n bound 2 3\n text {text}"));
            }
        }
    }
    for text in ["1/0=0", "0/0=0", "x/0=0", "N[x]/0=0", "T[x]/T[x]=0", "?", "?é x=0", "@", "∀", "$", "N[]=0"] {
        after_start(2, &any("2", text)).unwrap_err();
    }
    for nesting in ["(", "T[", "$same(", "~", "_", "1+(", "0=0 & ~("] {
        refused(after_start(2, &any("", &nesting.repeat(100_000))), "too deeply");
    }
}

#[test]
fn an_operand_counts_only_where_it_is_known() {
    // Table 6 has the output 0 everywhere, and so accepts nothing. Table 7 accepts only 11, which is no valid string.
    let start = "table 6 1 0\n0 0 0 1 0\ngiven $none acceptor 6 mine\ngiven $all acceptor 1 mine\n";
    let made = |steps: &str| after_start(2, &format!("{start}table 7 3 2\n- 0 0 1 1\n- 1 2\n1\n{steps}"));
    made("made $u acceptor 1 union $none $all").unwrap();
    refused(made("made $u acceptor 6 union $none $all"), "another automaton");
    refused(made("made $u acceptor 1 intersect $none $all"), "another automaton");
    let digits =
        |rows: &str| made(&format!("made $r acceptor 7 reg #\ntable 8 3 0\n{rows}\nmade $d acceptor 8 digits $r"));
    digits("-\n-\n-").unwrap();
    refused(digits("- 0 0 1 1\n- 1 2\n1"), "another automaton");
}

#[test]
fn a_reversal_keeps_its_base_and_says_if_values_change() {
    let reversal = |system: u8| {
        let two = "table 6 3 0\n- 0 0 1 1\n- 0 2\n1\nmade $a acceptor 6 reg 0*10";
        after_start(2, &format!("{two}\ntable 7 3 {system}\n- 0 1\n- 1 2\n1 0 2\nmade $b acceptor 7 reverse $a"))
    };
    lacks(reversal(3), "changes their values");
    says(reversal(0), "as strings, which changes their values");
    refused(reversal(2), "other tracks");
}

#[test]
fn a_claim_that_shows_no_name_defines_none() {
    for shape in ["infinite 1", "recurrence s word 1"] {
        refused(
            after_start(2, &format!("claim $p true 0 {shape}\n free x 0 y 1\n bound 2\n text x>y")),
            "no text can use",
        );
    }
}

#[test]
fn a_series_is_filled_only_in_the_part_that_has_no_value() {
    let series = |fact: u8, text: &str| format!("claim d series 1 {fact} term\n free n 0\n bound\n text {text}\n");
    refused(after_start(2, &(TWIN.to_string() + &series(0, "O[n-1]+1"))), "not defined from a twin");
    // U is 0 at 0, and has no other value. If `O[n]*0+U[n]+1` were filled twice, it would be 1 everywhere.
    let partial =
        "table 6 1 0\n0 0 0\ngiven U word 6 mine\nformula 9 apply 6 0 1x0\nformula 10 zero -1 ; 1 1 0 1x0 ;\n";
    let either = "formula 11 and 9 10\nformula 12 and ~9 10\nformula 13 and ~11 ~12\n";
    let proof = "fact 6 span 1 0 ; 0 1 -1 ; 1 1 0 1x0 ;\n 0.0 1 0.1.0 1 0.2 1\nfact 7 follows ~13\n use 3\n use 6\n refute split 9 clash clash\n";
    refused(
        after_start(2, &format!("{partial}{either}{proof}{}", series(7, "O[n]*0+U[n]+1"))),
        "not what the text says",
    );
}
