//! Each formula has one meaning, whatever surrounds it and whichever method decides it.

use crate::util::{Folder, Run, holds, refuses, values};

const STERN: &str = r#"recurrence s "s[0]=0, s[1]=1, s[2*n]=s[n], s[2*n+1]=s[n]+s[n+1]":"#;
const COUNT: &str = r#"series c n "i<n & T[i]=@1":"#;
const HOFSTADTER: &str = r#"recurrence G "?msd_fib G[0]=0, G[n]=n-G[G[n-1]]":"#;
const FIXED_POINTS: &str = r#"morphism a "0->01 1->0": morphism b "0->01 1->00": fixpoint X sa a: fixpoint Y sb b:"#;

fn strictly(script: &str) -> Run {
    Folder::new().json(&["--strict"], script)
}

#[test]
fn a_rewrite_never_compares_numbers_of_two_systems() {
    let block = "Ea,b,c,d a<b & b<c & a<c & c<d & b<d & a<d & (d<a | x!=3 | (?msd_fib u=1))";
    // It fails at u = 0 and x = 3.
    holds(&format!(r#"refute t "Au,x x<=5 => (x<=5 & {block})";"#));
}

#[test]
fn an_argument_may_be_repeated() {
    holds(
        r#"def f "a<=b"; def g "$f(x+y,x+y)"; theorem t "Ax,y $g(x,y)";
        def same "At t<n => T[i+t]=T[j+t]"; def h "$same(i,i+n,i+n)"; theorem t "Ai $h(i,0) <=> $same(i,i,i)";
        def h "Ez z=x & T[x+y]=RS[z+y]"; theorem t "Ax,y $h(x,y) <=> T[x+y]=RS[x+y]";"#,
    );
}

#[test]
fn a_statement_about_a_series_and_its_negation_differ() {
    for (formula, truth) in [
        ("An c[n]-5=c[n]-5", true),
        ("An c[n]-n+n=c[n]", true),
        ("An 0*c[n-1]=0", false),
        ("An c[n]-n<=0", true),
        ("En c[n]-n=_2", true),
        ("An (n-5)+c[n]=c[n]+n-5", false),
        ("c[0-1]=c[0-1]", false),
        ("An T[c[n]-1]=T[c[n]-1]", false),
        ("An n>1 => c[c[n]-1]<n", true),
    ] {
        let [yes, no] = if truth { ["theorem", "refute"] } else { ["refute", "theorem"] };
        holds(&format!(r#"{COUNT} {yes} p "{formula}": {no} q "~({formula})": {yes} r "Ex x=1 & ({formula})":"#));
    }
}

#[test]
fn a_recurrence_defines_integers_also_once_it_is_saved() {
    let (folder, parity) = (Folder::new(), r#"refute t "An s[n]=2*(s[n]/2)":"#);
    for script in [format!("{STERN} {parity}"), parity.into()] {
        assert_eq!(folder.json(&["--strict", "--session-dir=saved"], &script).exits(0).last()["witness"]["n"], "1");
    }
    holds(&format!(
        r#"{STERN} theorem a "An s[3*n]=2*(s[3*n]/2)": theorem b "An s[n]-2*(s[n]/2)=0 <=> Ek n=3*k":
        theorem c "(0-s[1])/2=_1": series exact s: series half "exact[n]/2": theorem d "An 2*half[n]=s[n]":"#
    ));
}

#[test]
fn exact_division_warns_where_it_matters() {
    strictly(&format!(r#"{COUNT} theorem t "An c[n]=2*(c[n]/2)":"#)).says("would change if it rounded down").exits(2);
    strictly(&format!(r#"{COUNT} def odd "2*(c[n]/2)!=c[n]":"#)).says("would change");
    strictly(&format!(r#"{COUNT} theorem t "An (2*c[n])/2=c[n]": theorem u "An c[n]/2<=n":"#)).exits(0);
}

#[test]
fn a_negative_difference_beside_a_function_warns() {
    for formula in ["An (G[n]-5)/2<n", "An G[n]-5<n", "An 0*G[n-1]=0"] {
        strictly(&format!(r#"{HOFSTADTER} eval t "{formula}":"#)).says("no value");
    }
}

#[test]
fn a_recurrence_rounds_down_whatever_holds_its_divisor() {
    // The equations give 199995, and exact division 199996.
    let script =
        r#"word W "n=100000"=1; recurrence a "a[0]=2, a[n]=a[n/2]+n+(W[n]/a[0])*2-W[n]"; values a 100000 100000;"#;
    let last = Folder::new().json(&[], script).last();
    assert!(last["status"] == "error" || values(&last) == [199_995], "{last}");
    let run = holds(r#"recurrence a "a[0]=2, a[n]=a[n/2]+(n-3)/a[0]-(n-3)/2+1": theorem t "a[4]=5": values a 0 4;"#);
    assert_eq!(values(&run.last()), [2, 3, 4, 4, 5]);
    holds(&format!(r#"{STERN} recurrence h "h[n]=s[n]/2": theorem t "h[5]=1 & h[11]=2":"#));
}

#[test]
fn every_equation_of_a_recurrence_counts() {
    let run = Folder::new().json(&[], r#"recurrence a "a[0]=0, a[n]=a[n/2]+1, a[1]=0": values a 0 8:"#).exits(0);
    assert_eq!(values(&run.last()), [0, 0, 1, 1, 2, 2, 2, 2, 3]);
    for equations in ["b[0]=0, b[0]=1, b[n]=b[n-1]", "b[n]=1, b[2*n]=0", "b[2*n]=0, b[2*n+1]=1, b[n+5]=2"] {
        refuses(&format!(r#"recurrence b "{equations}":"#), "never be used");
    }
}

#[test]
fn a_formula_takes_its_system_from_its_sequences() {
    let script = r#"theorem a "G[10]=6": theorem b "An G[n+1]>=G[n]": theorem c "?msd_2 Ex x=1 & (?msd_fib G[?msd_2 10]=6)":
        recurrence twice "twice[n]=2*G[n]": theorem d "twice[10]=12": series S "G[n]+n": theorem e "S[10]=16":
        word W "G[n+1]-G[n]": theorem f "?msd_fib An W[n]=1-F[n]":"#;
    Folder::new().json(&[], &format!("{HOFSTADTER} {script}")).exits(0);
    strictly(&format!(r#"{FIXED_POINTS} theorem t "X[4]=@1 & An X[n]=@1 => X[n+1]=@0":"#)).exits(0);
}

#[test]
fn digits_never_stand_in_for_the_index_of_a_function_or_a_fixed_point() {
    for formula in [
        "An G[n]>=T[n]",
        "?msd_2 An G[n+1]>0",
        "?msd_2 En G[n]=6",
        "An c[n]<=G[n]",
        "c[3]=G[3]",
        "?msd_fib An c[n+1]>=0",
    ] {
        let run = Folder::new().json(&[], &format!(r#"{HOFSTADTER} {COUNT} eval t "{formula}":"#));
        run.exits(2).says("indexed in").says("msd_fib").says("msd_2");
    }
    let folder = Folder::new();
    folder.json(&["--session-dir=saved"], FIXED_POINTS).exits(0);
    for command in [
        r#"eval t "?msd_sa An X[n]=Y[n]":"#,
        r#"eval t "An X[n]=Y[n]":"#,
        "join J X[n] Y[n]:",
        r#"word W "X[n]=@1"=1 "Y[n]=@1"=2:"#,
    ] {
        for start in [FIXED_POINTS, ""] {
            folder.json(&["--session-dir=saved"], &format!("{start} {command}")).exits(2).says("msd_sa").says("msd_sb");
        }
    }
}

#[test]
fn a_witness_has_only_the_users_variables() {
    let run = holds(&format!(r#"{HOFSTADTER} theorem t "?msd_fib En G[n]=6":"#));
    assert_eq!(run.last()["witness"], serde_json::json!({"n": "9"}));
    assert!(holds(&format!(r#"{HOFSTADTER} theorem t "G[G[9]]=4":"#)).last()["witness"].is_null());
}

#[test]
fn a_guess_may_be_named_like_its_data() {
    let folder = Folder::new();
    folder.write("half.txt", (0..64).map(|n| format!("{n} {}\n", n / 2)).collect::<String>());
    let uses = r#"theorem t "An half[n]=n/2": values half 0 3:"#;
    for script in [format!(r#"guess sync half msd_2 msd_2 "half.txt": {uses}"#), uses.into()] {
        folder.write("script.wal", script).prove(&["--strict", "--session-dir=saved", "script.wal"]).exits(0);
    }
}

#[test]
fn deep_nesting_ends_one_command_at_most() {
    let nested = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(480), close.repeat(480));
    let formulas = [
        format!("An {}=0", nested("c[", "n", "]")),
        format!("An {}=c[n]", nested("(0+", "c[n]", ")")),
        format!("An {}", nested("~(n=n <=> ", "c[n]=c[n]", ")")),
        format!("An {}", vec!["c[n]=c[n]"; 3000].join(" & ")),
    ];
    for formula in formulas {
        let run = Folder::new().json(
            &["--time-limit=1", "--allow-false"],
            &format!(r#"{COUNT} eval t "{formula}": theorem after "1=1":"#),
        );
        assert!(
            run.last()["status"] == "true" && !run.stdout.contains("internal error"),
            "{formula:.60}: {}",
            run.stderr
        );
    }
}

#[test]
fn a_recurrence_is_read_by_value_also_as_a_word_and_once_saved() {
    let (folder, saving) = (Folder::new(), ["--strict", "--session-dir=saved"]);
    let claims = r#"theorem t "b[4]=0"; theorem t "An b[n+2]=b[n]";"#;
    folder
        .run(&saving, &format!(r#"recurrence b "?msd_fib b[0]=0, b[n]=1-b[n-1]"; {claims}"#))
        .exits(0)
        .says("is a word");
    folder.run(&saving, claims).exits(0);
    folder.run(&saving, r#"eval t "?msd_2 An b[n]=T[n]";"#).exits(2).says("is indexed in msd_fib");
}

#[test]
fn a_difference_that_matters_beside_a_negative_series_warns() {
    let prelude = r#"recurrence c "c[0]=0, c[n]=c[n-1]+1"; series B "T[n]-1"; series N "n";"#;
    let run = |text: &str| Folder::new().run(&["--strict", "--allow-false"], &format!(r#"{prelude} eval t "{text}";"#));
    for text in
        ["An c[n]-1>=B[n]", "En c[n]-1=B[n]", "En c[n]-1>=(N[n]-1)*2", "En T[c[n]-1-B[n]]=@0", "An (c[n]-1)/2<5"]
    {
        run(text).exits(2).says("where this difference is negative");
    }
    for text in ["En,x (n-T[n])/2=x", "En T[(c[n]-1)/2]=@1", "En,x (c[n]-1)/2=x", "An n>=1 => n-1>=B[n]"] {
        run(text).exits(0);
    }
}

#[test]
fn a_constant_index_implies_no_system_against_another() {
    let script = r#"series U "?msd_fib n"; series N "n"; theorem t "U[4]=4 & T[3]=@0";
        theorem t "An N[n]+3=n+U[3]"; theorem t "U[4]=N[4]";"#;
    strictly(script).exits(0);
}

#[test]
fn a_series_may_stand_beside_formulas_as_indices_and_guards_on_digits() {
    holds(&format!(
        r#"{STERN} series N "n"; theorem t "An T[n<3]+N[n]=N[n]+T[n] <=> n<3"; series y "T[n<3]+s[n]";
        theorem t "y[2]=2 & y[4]=1"; reg p {{0,1}} "0*10*"; theorem t "An $p(n) => s[n]=1"; refute t "An ~$p(n) => s[n]=1";
        reg q msd_2 "10*"; theorem t "An $q(N[n]) => n>=1"; theorem t "An s[2*n]/1000=s[n]/1000";
        def d(n) "s[n]-s[n]=1/s[0]"; theorem t "An ~$d(n)";"#
    ));
}

#[test]
fn a_witness_about_series_is_short() {
    let witness = |text: &str| {
        Folder::new().json(&[], &format!(r#"{STERN} series R "RS[n]"; eval t "{text}";"#)).last()["witness"].clone()
    };
    let differences = "Ei,n R[i]!=R[i+n] & R[i+n]!=R[i+2*n] & R[i+2*n]!=R[i+3*n] & R[i+3*n]!=R[i+4*n]";
    assert_eq!(witness(differences), witness(&differences.replace('R', "RS")));
    assert_eq!(witness("Am,n m+n=30 => s[n]=0"), witness("Am,n m+n!=30"));
}
