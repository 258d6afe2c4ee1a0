//! Each side condition of a rule, by a forged step that would prove something false without it, beside an honest one.

use filbert_check::{Limits, check};

/// The variables 0 to 2 are natural, in base 2. Formula 0 is `x >= 1`, 1 is `Ex x >= 1`, 2 is `y >= 1`, and 3 is true.
const START: &str = "filbert certificate 1
system 0 msd_2
variable 0 0
variable 1 0
variable 2 0
formula 0 nonnegative 1x0,-1
formula 1 exists 0 ; 0
formula 2 nonnegative 1x1,-1
formula 3 and
";

/// Fibonacci's system, with the variables 3 and 4.
const FIBONACCI: &str = "system 1 msd_fib 2 2\n1 0 0 1 1\n1 0 0\nvariable 3 1\nvariable 4 1\n";

fn verdict(steps: &str) -> Result<String, String> {
    check(
        &mut format!("{START}{}\nend\n", steps.trim_end()).as_bytes(),
        Limits { work: 1 << 24, memory: 1 << 24 },
        false,
    )
}

#[track_caller]
fn passes(steps: &str) {
    verdict(steps).unwrap();
}

#[track_caller]
fn refused(steps: &str, why: &str) {
    let refusal = verdict(steps).unwrap_err();
    assert!(refusal.starts_with("line ") && refusal.contains(why), "{refusal}");
}

const SOME_IS_POSITIVE: &str = "fact 0 follows 1\n witness 1 0 1\n refute clash\n";

#[test]
fn an_opened_variable_must_be_new() {
    passes(SOME_IS_POSITIVE);
    refused(&format!("{SOME_IS_POSITIVE}fact 1 follows 2\n use 0\n open 1 1\n refute clash"), "not new");
    let negative = "formula 4 exists 0 ; ~0\nfact 1 follows 4\n witness 4 0 0\n refute clash\n";
    refused(
        &format!("{SOME_IS_POSITIVE}{negative}fact 2 follows ~3\n use 0\n use 1\n open 1 2\n open 4 2\n refute clash"),
        "not new",
    );
}

#[test]
fn a_value_must_be_in_its_variables_range() {
    // There is no natural x with x + y < 0, though -1 - y would do.
    let table = "table 0 1 0\n1 0 0 1 0\nformula 4 apply 0 1 1x0,0\nfact 0 search 4\nformula 5 apply 0 1 -1\n";
    passes(&format!("{table}formula 6 apply 0 1 7\nfact 1 follows 6\n use 0 0 7\n refute clash"));
    refused(&format!("{table}fact 1 follows 5\n use 0 0 -1\n refute clash"), "not refuted");
    refused(
        &format!("{table}formula 6 exists 0 ; ~4\nfact 1 follows 6\n witness 6 0 -1\n refute clash"),
        "not refuted",
    );
}

#[test]
fn a_substitution_captures_and_changes_no_variable() {
    let above = "formula 4 nonnegative 1x0,-1x1,-1\nformula 5 exists 0 ; 4\nfact 0 follows 5\n witness 5 0 1x1,1\n refute clash\n";
    passes(above);
    refused(&format!("{above}fact 1 follows ~3\n use 0 1 1x0,0\n refute clash"), "captures");
    refused("formula 4 exists 0 ; 2\nfact 0 follows 4\n witness 4 1 1\n refute clash", "not bound");
}

#[test]
fn an_induction_must_descend() {
    refused("fact 0 follows 0\n induction 1x0,0 0 1x0,0\n refute clash", "not refuted");
    refused("fact 0 follows ~0\n induction -1x0,0 0 1x0,1\n refute split 0 clash clash", "not refuted");
    refused("fact 0 follows 0\n induction 1x0,0 0 0\n induction -1x0,9 0 1\n refute clash", "one measure");
    refused("fact 0 follows 0\n induction 1x1,0 1 0\n refute clash", "one measure");
}

#[test]
fn a_sum_takes_only_positive_multiples_of_what_holds() {
    let chain = "formula 4 nonnegative 1x0,-2\nformula 5 and 4 ~0\n";
    passes(&format!("{chain}fact 0 follows ~5\n refute sum 4 1 ~0 1 ;"));
    refused("fact 0 follows ~0\n refute sum 0 -1 ;", "positive multiples");
    refused(&format!("{chain}fact 0 follows 0\n refute sum 4 1 ~0 1 ;"), "positive multiples");
    refused("fact 0 follows 0\n refute split 0 clash", "not refuted");
}

#[test]
fn a_table_must_ignore_padding() {
    refused("table 0 2 0\n- 0 1\n1\nformula 4 apply 0 1 0", "padding");
    refused("system 1 lsd_2\ntable 0 2 1\n- 1 1\n1\nformula 4 apply 0 1 0", "padding");
    refused("table 0 2 0\n- 0 1\n1\nfact 0 numeral 0 0 ;", "padding");
    refused("series 0 1 0\n1 ; 1 0 0 2", "padding");
}

#[test]
fn a_system_must_have_every_number() {
    passes(FIBONACCI);
    refused("system 1 msd_few 2 2\n1 0 0 1 1\n1", "runs out");
    // Only positive numbers: a 1, and then an even number of zeros.
    refused("system 1 msd_neg_few 2 3\n1 0 0 1 1\n1 0 2\n- 0 1", "runs out");
    refused("system 1 msd_3 2 1\n1 0 0 1 0", "goes on");
}

#[test]
fn a_projection_needs_a_valid_string() {
    let projection = |rows: &str, sets: &str| {
        format!("{FIBONACCI}table 0 1 1\n1 0 0\ntable 1 3 1 1\n{rows}\nfact 0 project 1 3 4 ; 0 1\n{sets}")
    };
    passes(&projection("1 0 0\n-\n-", "0 ; 0 ; 0"));
    refused(&projection("- 0 0 2 1\n- 2 2\n1 0 2", "0 ; 2 ; 0"), "invalid string");
    refused(&projection("- 0 0\n1 0 1\n-", "0 ; 1 ; 0"), "not the start");
    refused(&projection("- 0 0 2 1\n1\n-", "0 ; 1 ; 0"), "gains a state");
    refused(&projection("- 0 0\n-\n-", "0 ; 0 ; 0"), "accepts only");
}

#[test]
fn a_projection_keeps_the_tracks_that_it_names() {
    // Table 1 accepts where its second track is 0, and has the same row packed or not.
    for row in ["0 0 1 0", "* 0 0"] {
        let projection = |kept: &str| {
            format!(
                "table 0 1 0\n1 0 0 1 0\ntable 1 1 0 0\n1 {row}\nfact 0 project 1 0 1 ; 0 at {kept} ; 1\n0 ; 0 ; 0 0"
            )
        };
        passes(&projection("0"));
        refused(&projection("1"), "gains a state");
        refused(&projection("2"), "lacks a variable");
    }
    refused("table 0 1 0\n1 * 0 1:0", "no such letter");
    refused("table 0 1 0\n1 * 0 -1", "no such letter or state");
}

#[test]
fn arithmetic_is_built_by_the_checker() {
    let one = "table 0 2 0\n- 0 0 1 1\n1\n";
    passes(&format!("{one}fact 0 linear 0 0 ; 1x0,-1 equation\nfact 1 numeral 0 0 ; 1"));
    refused(&format!("{one}fact 0 linear 0 0 ; 1x0,-1"), "does not compute");
    refused(&format!("{one}fact 0 numeral 0 0 ; 1 0"), "does not compute");
    refused(&format!("{FIBONACCI}table 0 3 1\n- 0 0 1 1\n- 1 2\n1\nfact 0 numeral 0 3 ; 1 1"), "no valid string");
    refused(&format!("{one}fact 0 numeral 0 0 ; 0 1"), "no padding");
}

#[test]
fn a_constraint_outside_a_plain_base_goes_by_ranks() {
    // 100 is 3, and not 4.
    let three = format!("{FIBONACCI}table 0 4 1\n- 0 0 1 1\n- 0 2\n- 0 3\n1\n");
    passes(&format!("{three}fact 0 linear 0 3 ; 1x3,-3 equation"));
    refused(&format!("{three}fact 0 linear 0 3 ; 1x3,-4 equation"), "does not compute");
    refused(&format!("{three}fact 0 linear 0 3 ; 1x3,-3"), "does not compute");
    let short = format!("{three}table 1 4 1\n1 0 0 1 1\n1 0 2\n1 0 3\n1\n");
    passes(&format!("{short}fact 0 linear 0 3 ; 1x3,-3 within 1"));
    refused(&format!("{short}fact 0 linear 0 3 ; 1x3,-2 within 1"), "does not compute");
    refused(&format!("{short}fact 0 linear 0 3 ; 1x4,-3 within 1"), "msd ranks");
    let from_bottom = "system 1 lsd_fib 2 2\n1 0 0 1 1\n1 0 0\nvariable 3 1\ntable 0 1 1\n1 0 0\n";
    refused(&format!("{from_bottom}fact 0 linear 0 3 ; 1x3,0 equation"), "msd ranks");
}

#[test]
fn a_basis_must_be_closed() {
    // The number of ones in n, which is 0 at n = 0 and nowhere else.
    let ones = "series 0 2 0\n1 ; 0 0 0 1 1 0 1 1 1 1\n0 ; 1 0 1 1 1 1 1\n";
    let span =
        |table: &str, basis: &str| format!("{ones}table 0 1 0\n{table}\nfact 0 span 0 0 ; 0 1 1 0 0 1x0,0 ;\n{basis}");
    passes(&span("1 0 0", "0.0.0 1 0.1 1"));
    refused(&span("1 0 0 1 0", "0.0.0 1 0.1 1"), "does not span");
    refused(&span("1 0 0", "0.0.1 1"), "does not span");
    refused(&span("1 0 0", "0.0.7 1"), "does not span");
    refused("table 0 1 0 0\n1 0 0 2 0\nseries 0 counts 0 1", "infinite");
}

#[test]
fn a_claim_is_held_to_its_text() {
    let claim = |verdict: &str, bound: &str, text: &str| {
        format!("{SOME_IS_POSITIVE}claim $t {verdict} 0 formula\n free\n bound {bound}\n text {text}")
    };
    assert!(verdict(&claim("true", "0", "Ex x>0")).unwrap().contains(r#""t" is TRUE: "Ex x>0""#));
    passes(&claim("false", "0", "Ax 2*x<=1"));
    refused(&claim("false", "0", "Ex x>0"), "not what the text says");
    refused(&claim("true", "0", "Ex x>0 & x<1"), "not what the text says");
    refused(&claim("true", "0 0", "Ex Ay x>0"), "listed twice");
    refused(
        &format!("system 1 msd_neg_2 2 1\n1 0 0 1 0\n{}", claim("true", "0", "?msd_neg_2 Ex x>0")),
        "another system",
    );
    refused(
        &format!("table 0 1 0 0\n1 0 0 2 0\ngiven f function 0 mine\n{}", claim("true", "0 1", "Ex f[x]>0")),
        "two values",
    );
    refused(&claim("true", "0", &"(".repeat(100_000)), "too deeply");
}

#[test]
fn work_and_memory_are_limited() {
    refused("table 0 1 0\n-\nfact 0 linear 0 0 ; 1x0,-9000000000000000000 equation", "limit");
    refused(&format!("formula 4 nonnegative {}x0,-1", "7".repeat(60_000)), "50,000 digits");
}

#[test]
fn the_checker_is_short_and_stands_alone() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let sources =
        root.join("src").read_dir().unwrap().map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    let is_code = |line: &&str| !line.trim().is_empty() && !line.trim().starts_with("//");
    let (code, all): (Vec<usize>, Vec<usize>) =
        sources.map(|own| (own.lines().filter(is_code).count(), own.lines().count())).unzip();
    assert!(code.iter().sum::<usize>() <= 3500 && all.iter().sum::<usize>() <= 4300);
    let manifest = std::fs::read_to_string(root.join("Cargo.toml")).unwrap();
    assert!(
        manifest
            .split_once("[dependencies]")
            .unwrap()
            .1
            .lines()
            .all(|line| line.is_empty() || line.starts_with("num-"))
    );
}
