//! Questions that no plain evaluation finishes, with answers known from elsewhere. The limit is far above what they take.

use crate::certificates::certified;
use crate::util::Folder;

fn holds(script: &str) {
    Folder::new().run(&["--time-limit=120", "--memory-limit=2G"], script).exits(0);
}

/// Its critical exponent is 3.19148788...
#[test]
fn a_huge_constraint_is_built_only_where_it_matters() {
    holds(r#"refute above "?msd_trib Ei,n,p p>=1 & 47*n>=150*p & At t+p<n => TR[i+t]=TR[i+t+p]";"#);
}

/// The 1s of the Fibonacci word are at floor(k φ²) - 1, so twelve gaps span 31 or 32.
#[test]
fn consecutive_occurrences_are_a_chain() {
    let names: Vec<String> = (0..13).map(|index| format!("x{index}")).collect();
    let chain: String = names.windows(2).map(|pair| format!("{}<{} & F[{1}]=@1 & ", pair[0], pair[1])).collect();
    let holes: String = names[1..12].iter().map(|name| format!(" & t!={name}")).collect();
    holds(&format!(
        r#"theorem spans "?msd_fib An (n=31 | n=32) <=> E{} F[x0]=@1 & {chain} x12=x0+n & At (x0<t & t<x12{holes}) => F[t]=@0";"#,
        names.join(",")
    ));
}

#[test]
fn a_short_witness_needs_no_automaton() {
    let script = r#"morphism g "0->01101001110011011000110 1->01001101100111001110010"; image H g TTM;
        eval square "Es,p p>=2 & T[s]=@1 & At t<p => H[s+t]=H[s+t+p]";"#;
    let last = Folder::new().json(&["--time-limit=120"], script).exits(0).last();
    let word = b"01101001110011011000110";
    let is_square =
        |&(s, p): &(usize, usize)| s.count_ones() % 2 == 1 && word.get(s + p..s + 2 * p) == Some(&word[s..s + p]);
    let pairs = (0..8).flat_map(|s| (2..8).map(move |p| (s, p)));
    let (s, p) = pairs.filter(is_square).min_by_key(|&(s, p)| ((s | p).ilog2(), s, p)).unwrap();
    assert_eq!(last["witness"], serde_json::json!({ "s": s.to_string(), "p": p.to_string() }));
}

/// Each block is 256 letters of the Thue-Morse word and one more. So 00 gives a square, and no fifth power survives.
#[test]
fn a_long_image_is_read_through_its_morphism() {
    let block =
        |letter: u32| (0..256u32).map(|place| ((place.count_ones() + letter) % 2).to_string()).collect::<String>();
    holds(&format!(
        r#"morphism h "0->{}0 1->{}1"; image S h T;
        theorem squares "Ai Ek k>i & Aj j<257 => S[k+j]=S[k+j+257]";
        refute fifth "Ei,n n>0 & Aj j<4*n => S[i+j]=S[i+j+n]";"#,
        block(0),
        block(1)
    ));
}

#[test]
fn a_witness_that_costs_far_more_than_its_verdict_is_given_up() {
    let script = r#"eval e "Ei i=5 | Ak Ej j>k & T[2000000011*j+i]=@1";"#;
    let last = Folder::new().json(&["--time-limit=60", "--memory-limit=1G"], script).exits(0).last();
    assert_eq!(last["status"], "true");
    assert!(last["witness"].is_null() && last["output"].to_string().contains("given up; --witness waits"), "{last}");
}

#[test]
fn a_limit_names_the_step_that_was_running() {
    let folder = Folder::new();
    let late: String = (1..40).map(|state| format!("{state} 0\n* -> {}\n", state + 1)).collect();
    folder.write("N.txt", format!("{{0,1}}\n0 0\n* -> 0\n1 -> 1\n{late}40 1\n"));
    let cases = [
        (r#"def a "(Ej j<n & T[j]=@1) & Ek n=4000000007*k";"#, "`Ek n=4000000007*k`", "linear constraint on 2 tracks"),
        ("minimize a $N;", "`minimize a $N;`", "determinizing 41 states on 1 track"),
        (r#"series a n "Ek i<n & i=1009*k & RS[k]=@1";"#, "`series a n", "reducing a series of rank"),
    ];
    for (script, place, step) in cases {
        let last = folder.json(&["--explain", "--time-limit=1"], script).exits(3).last();
        let message = last["message"].as_str().unwrap();
        assert!(message.contains(place) && message.contains(step) && message.contains("grown to"), "{message}");
        assert!(last["steps"].to_string().contains(&format!("unfinished: {step}")), "{last}");
    }
}

/// The automaton of each constraint has millions of states or more.
#[test]
fn large_coefficients_go_by_algebra() {
    let script = r#"theorem factor "Ax (Ey,z x=1048576*y+1048576*z) => Ew x=1048576*w";
        theorem odd "Ax (2*x+1)/4294967296*4294967296!=2*x+1";
        theorem halves "Ax x/65536/65536=x/4294967296";
        theorem floors "Ax,y (x+y)/1000000>=x/1000000+y/1000000";
        theorem coprime "Ax ((Ey x=65537*y) & (Ez x=65539*z)) => Ew x=4295229443*w";
        theorem divides "?msd_fib Ax (Ey x=600000*y) => Ez x=300000*z";
        theorem order "?lsd_3 Ax,y x<y => x/1000000<=y/1000000";
        theorem euclid "Ex,y 12157665459056928801*x=18446744073709551616*y+1";
        refute coins "Ex,y 6000000*x+9000000*y=1000000001";
        def aligned "Ew x=4294967296*w";
        theorem aligned "$aligned(12884901888) & ~$aligned(2147483648)";"#;
    holds(script);
    certified(script);
}

#[test]
fn algebra_finds_the_least_counterexample() {
    let script = r#"eval e "Ax (Ey x=1000003*y) => Ez x=1000033*z";"#;
    let last = Folder::new().json(&["--time-limit=120"], script).last();
    assert_eq!((&last["status"], &last["witness"]), (&"false".into(), &serde_json::json!({ "x": "1000003" })));
}

#[test]
fn a_coefficient_of_many_thousand_digits_is_not_factored() {
    let script = format!(r#"def a "Ey x={}*y";"#, num_bigint::BigUint::from(1u8) << 80_000);
    assert_eq!(Folder::new().json(&[], &script).statuses(), "limit");
}

/// The reversal wins, over many turns on one thread, and its sets are dense. The sums include all that the first theorem forces, and
/// by Sylvester's count they are half of the numbers up to 1201·1213 - 1201 - 1213.
#[test]
fn a_construction_that_goes_on_over_many_turns_ends_as_an_unbroken_one() {
    let script = r#"def sum "Ex,y n=1201*x+1213*y";
        theorem closed "$sum(0) & An $sum(n) => ($sum(n+1201) & $sum(n+1213))";
        theorem half "An n<=1454399 => ($sum(n) <=> ~$sum(1454399-n))";"#;
    Folder::new().run(&["--threads=1", "--time-limit=120"], script).exits(0);
}
