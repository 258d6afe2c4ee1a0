//! What a person reads.

use crate::util::Folder;

fn snapshot(flags: &[&str], script: &str) -> String {
    let run = Folder::new().run(flags, script);
    format!("{}--- standard error\n{}--- exit code {}", run.stdout, run.stderr, run.code)
}

#[test]
fn the_report_has_a_line_for_each_command() {
    let script = r#"def even "Em n=2*m":
eval open "$even(n)":
eval "n<x & x<3";
theorem good "An $even(2*n)":
eval bad "An,x n+x!=4 | n<3"::
eval some "En n>5 & T[n]=@1";
refute none "En n<0";
solve "x+y=2" 2;
series s "n+T[n]"; values s 0 4; theorem same "An s[n]=n";
"#;
    insta::with_settings!({filters => [(r"\d+\.\d+ s", "TIME")]}, { insta::assert_snapshot!(snapshot(&[], script)) });
}

#[test]
fn errors_underline_the_source_and_suggest_a_fix() {
    let script = r##"eval a "An (T[n]=@1 |
    (T[n]=@0)";
eval b "?msd fib An F[n]<2";
eval c "An TT[n]=@1";
eval d "$T(1)";
eval e "x = -1";
eval f "2 x=4";
macro m "%0==1"; eval g "x=1 & #m(y)";
eval h "1=1"
combine K a = 7 b 5;
evl i "1=1";
eval j "F[n]=1 | n<2 & n=1";
"##;
    insta::with_settings!({filters => [(r"\d+\.\d+ s", "TIME")]}, { insta::assert_snapshot!(snapshot(&[], script)) });
}

#[test]
fn a_call_without_arguments_is_named_as_such() {
    for formula in ["$s", "An $s", "x=1 & $s | x=2", "Ax $s[x]"] {
        Folder::new().refuses(&format!("eval \"{formula}\";"), "a call needs its arguments: `$s(...)`");
    }
    Folder::new().refuses("eval \"x=1 $s(x)\";", "an operator is missing");
}

#[test]
fn traces_appear_only_when_asked_for() {
    let steps = |flags: &[&str], terminator: &str| {
        let report = Folder::new().json(flags, &format!("def a \"At t<n => T[i+t]=@0\"{terminator}")).last();
        report["steps"].as_array().map(|steps| steps.iter().any(|step| step["partial"] == true))
    };
    assert_eq!([steps(&[], "::"), steps(&["-v"], ";"), steps(&["-vv"], ";")], [None; 3]);
    assert_eq!([steps(&["-v"], ":"), steps(&["-v"], "::"), steps(&["-vv"], ":")], [Some(false); 3]);
    assert_eq!([steps(&["-vv"], "::"), steps(&["--explain"], ";")], [Some(true); 2]);
    let script = r#"morphism s "0->01 1->12 2->23 3->34 4->40"; promote X s; word S "X[n]=1"=1; def f "At t<n => S[i+t]=S[j+t]";"#;
    Folder::new().run(&["--explain"], script).says("1876 states  At t<n => S[i+t]=S[j+t]  [induction]");
}
