//! Each special method, on seeded formulas of the shape that it is for and of shapes that nearly are, against the reference
//! evaluator. Each test also sees that its method really ran.

use fastrand::Rng;
use filbert_decide::{Strategy, Technique, Use};

use crate::certificate;
use crate::random::{SYSTEMS, World, cases, strategies};

pub fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

pub fn several(count: usize, glue: &str, part: impl FnMut(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(glue)
}

fn check(method: &str, count: u64, systems: &[&str], formula: impl Fn(&mut Rng) -> String) {
    let (mut compared, mut used, mut certified) = (0, 0, 0);
    for seed in cases(count) {
        let random = &mut Rng::with_seed(seed);
        let world = World::new(&mut |count| random.usize(..count), systems[seed as usize % systems.len()]);
        let text = formula(random);
        let world = world.with_more_words(&mut |count| random.usize(..count), &text);
        compared += u64::from(world.compare(&text, &strategies()) > 0);
        used += u64::from(world.has_used(method));
        // A set of digits read at a variable is not tame.
        certified += u64::from(text.contains("D[") || certificate::certify(&world, &text).is_some());
    }
    let count = cases(count).end;
    assert!(2 * compared >= count && 5 * used >= count, "of {count}, {compared} were compared, and {used} by {method}");
    assert!(2 * certified >= count, "of {count}, {certified} were certified");
}

const SMALL_SYSTEMS: [&str; 4] = ["msd_2", "lsd_2", "msd_fib", "msd_neg_2"];

#[test]
fn a_quantifier_is_split_where_it_excludes_a_chain() {
    check("prepared", 40, &SMALL_SYSTEMS, |random| {
        let chain =
            several(3, " & ", |index| format!("x{index}{}x{}", pick(random, &["<", "<", "<", "<=", "!="]), index + 1));
        let holes = several(2, " & ", |index| format!("t!=x{}{}", index + 1, pick(random, &["", "", "", "+1"])));
        let (low, high) = (pick(random, &["x0<t", "x0<=t", "x1<t+2"]), pick(random, &["t<x3", "t<=x2", "t<x3+2"]));
        format!("Ex1,x2 {chain} & {}t ({low} & {high} & {holes}) & W[t]=@1", pick(random, &["E", "~E"]))
    });
}

#[test]
fn a_small_bound_is_passed_inwards() {
    check("prepared", 45, &SYSTEMS, |random| {
        let bound = format!("n<={}", random.usize(..7));
        let inner = pick(
            random,
            &["Ei At (t>=0 & t<n) => W[i+t]=W[i+n+t]", "Ai W[i]=W[i+n] | i<n", "Ei,t t<n & t>0 & W[i-t]<W[i+t]"],
        );
        format!("{bound} {} ({inner})", pick(random, &["&", "&", "=>", "|", "<=>"]))
    });
}

#[test]
fn a_window_is_rolled_up() {
    check("prepared", 36, &SMALL_SYSTEMS, |random| {
        let (comparison, glue) = (pick(random, &["=", "!=", "<="]), pick(random, &[" & ", " | "]));
        let (is_mirrored, gap) = (random.bool(), random.usize(..24));
        several(9, glue, |index| {
            let other = if is_mirrored { 9 - index } else { index };
            format!("W[i+{}]{comparison}W[j+{other}]", index + usize::from(index >= gap))
        })
    });
}

#[test]
fn only_implied_conjuncts_are_dropped() {
    check("prepared", 30, &["msd_2", "msd_fib", "lsd_2"], |random| {
        let ties = ["W[x]=W[y]", "x<y", "x<=y & W[x+n]=W[y+n]", "W[x]!=W[y]", "x+n<=y", "W[x]<=W[y]"];
        let usual = pick(random, &ties);
        let pairs = [("a", "b"), ("a", "c"), ("b", "c"), ("a", "d"), ("b", "d"), ("c", "d")];
        let body = several(6, " & ", |index| {
            let tie = if random.usize(..5) == 0 { pick(random, &ties) } else { usual };
            tie.replace('x', pairs[index].0).replace('y', pairs[index].1)
        });
        format!("Ea,b,c,d {body} & d<=n+3 & W[a]=@1")
    });
}

#[test]
fn a_block_is_an_instance_of_a_simpler_one() {
    check("simpler", 54, &SYSTEMS, |random| {
        let limit = pick(
            random,
            &["k+i<=n", "k<i+n", "2*k=i+n+1", "k+2>=n-i", "i<=k+n", "(k=i | k=n)", "(k<i | k>n & W[k]=@1)"],
        );
        format!(
            "Ek {limit} & {}",
            pick(random, &["$below(i,j+k)", "~$below(j+k,j)", "W[k]=W[j]", "W[j-k]=@1", "~(W[k-j]=@1)"])
        )
    });
}

#[test]
fn a_sum_along_a_chain_holds_but_for_a_few_numbers() {
    check("small witnesses", 30, &["msd_2", "msd_fib", "lsd_2"], |random| {
        let chain =
            several(2, " & ", |index| format!("x{index}{}x{}", pick(random, &["<", "<", "<=", "!=", ">"]), index + 1));
        let marks = several(3, " & ", |index| format!("W[x{index}]{}", pick(random, &["=@1", "!=@1", "<@2"])));
        format!("Ex0,x1,x2 n{}x0+x1+x2 & {chain} & {marks}", pick(random, &["=", "=", "+3=", ">="]))
    });
}

#[test]
fn scaled_arguments_share_a_general_form() {
    check("linear constraint within", 36, &SYSTEMS, |random| {
        let calls = several(2, pick(random, &[" | ", " & "]), |_| {
            format!(
                "{}$below(i{}{}*n,i+{}*n)",
                pick(random, &["", "~"]),
                pick(random, &["+", "+", "-"]),
                random.usize(..3),
                random.usize(2..4)
            )
        });
        format!("{}{calls}", pick(random, &["", "Ei ", "Ai "]))
    });
}

#[test]
fn a_range_is_split_on_its_pieces() {
    check("induction", 36, &SMALL_SYSTEMS, |random| {
        let piece = |random: &mut Rng| {
            pick(random, &["t<i & W[t]=@1", "t>=i & W[t-i]=@0", "i+t>=n & W[t]=W[t+i]", "2*t<=i", "W[t+i]=@1"])
        };
        let [a, b] = [piece(random), piece(random)];
        format!(
            "Et t>=0 & t<=n{} & (({a}) {} ({b}))",
            pick(random, &["", " & t>=i", " & t<2*i"]),
            pick(random, &["|", "<=>", "^"])
        )
    });
}

#[test]
fn a_square_is_four_smaller_ones() {
    check("induction on cubes", 24, &["msd_2", "lsd_2", "msd_fib"], |random| {
        let limits = pick(random, &["a<n & b<n", "a<n & b<n", "a<=n & b<=n", "a+1<n & b+1<n", "a<n & b<=n"]);
        let hit = pick(
            random,
            &["G[i+a][j+b]=@1", "G[i+a][j+b]=G[a][b]", "W[i+a+b]=W[j+2*b]", "G[i+a][j+b]<W[a]", "G[i-a][j+b]=@0"],
        );
        format!("{}a,b {limits} & {hit}", pick(random, &["E", "~E"]))
    });
}

#[test]
fn an_image_is_decided_by_residues() {
    check("residues", 60, &["msd_2", "lsd_2", "msd_3", "msd_fib"], |random| {
        let atom = |random: &mut Rng| {
            let [a, b] = [(); 2].map(|()| pick(random, &["i", "i+t", "i+n+t", "2*t+1", "i-t", "n+3"]));
            let other = if random.usize(..3) == 0 { "@1".into() } else { format!("S[{b}]") };
            format!("S[{a}]{}{other}", pick(random, &["=", "=", "!=", "<"]))
        };
        let (outer, inner) = (
            pick(random, &["Ei,n n>0 &", "An Ei", "Ai,n n=2*i+1 =>", "Ei An"]),
            pick(random, &["At t<=n =>", "Et 2*t<3*n &"]),
        );
        format!("{outer} {inner} ({} {} {})", atom(random), pick(random, &["&", "|", "<=>"]), atom(random))
    });
}

#[test]
fn small_numbers_settle_a_statement_and_give_the_least_witness() {
    check("small numbers", 54, &SYSTEMS, |random| {
        let inner = pick(
            random,
            &[
                "At (t>=0 & t<n) => W[i+t]=W[i+t+n]",
                "Et t>i & W[t]<W[t+n]",
                "~Et t>n & W[t]>W[i+1]",
                "Et 2*t=i+n & $below(t,i+2)",
            ],
        );
        format!("Ei,n {} & {inner}", pick(random, &["n>=1", "n>=2 & i>=3", "i+n=7", "n>=1 & n<4 & i<n"]))
    });
}

#[test]
fn a_word_on_a_set_of_digits_is_planned_where_it_is_read_at_terms() {
    check("induction", 27, &SYSTEMS, |random| {
        pick(random, &["At (t>=0 & t<n) => D[i+t]=D[i+t+1]", "At (t>=0 & t<n) => D[t+1]=W[i+t]", "D[n]=D[n+1]"]).into()
    });
}

/// Every formula must be certified, unless it is too large. Returns how many certificates have the `sign` of a method.
fn count_certified(
    systems: &[&str],
    strategy: Strategy,
    formula: impl Fn(&mut Rng) -> String,
    sign: impl Fn(&World, &str, &str) -> bool,
) -> u64 {
    let has_sign = |&seed: &u64| {
        let random = &mut Rng::with_seed(seed);
        let world = World::new(&mut |count| random.usize(..count), systems[seed as usize % systems.len()]);
        let text = formula(random);
        let world = world.with_more_words(&mut |count| random.usize(..count), &text);
        certificate::certify_by(&world, &text, strategy).is_some_and(|certificate| sign(&world, &text, &certificate))
    };
    cases(40).filter(has_sign).count() as u64
}

#[test]
fn an_image_is_certified_by_residues() {
    let formula = |random: &mut Rng| {
        let [a, b] = [(); 2].map(|()| pick(random, &["i", "i+t", "i+n+t", "2*t+1", "i-t", "n+3"]));
        let (bound, comparison) = (pick(random, &["t<=n+4", "2*t<3*n", "t>i"]), pick(random, &["=", "!=", "<=", ">="]));
        format!("Ai,n {} => Et {bound} & S[{a}]{comparison}S[{b}]", pick(random, &["n>3", "n=2*i+1", "S[i]!=S[n]"]))
    };
    let strategy = Strategy::default().with(Technique::Residues, Use::Always);
    let is_other_proof = |world: &World, text: &str, certificate: &str| {
        let direct = certificate::certify_by(world, text, strategy.with(Technique::Residues, Use::Never));
        direct.is_some_and(|direct| certificate.matches("\nfact ").count() > 2 * direct.matches("\nfact ").count())
    };
    let count = count_certified(&["msd_2", "lsd_2", "msd_3", "msd_fib"], strategy, formula, is_other_proof);
    assert!(5 * count >= cases(40).end, "{count} were certified by residues");
}

#[test]
fn a_heavy_inequality_is_certified_by_ranks_or_by_the_adder() {
    let formula = |random: &mut Rng| {
        // A witness proves a true one, and linear reasoning refutes `n<2*p`. So most are false, for a reason inside an automaton.
        let a = random.u32(4..7);
        let (b, c) = (random.u32(2 * a..5 * a), pick(random, &["", "+9", "+j", "+3*j"]));
        let rest = pick(random, &["$below(n,2*p)", "$below(n,p+2) & j<p", "W[n]!=W[j] & $below(n,p)", "$below(n,3)"]);
        format!("Ej,n,p p>=1 & {rest} & {a}*n{}{b}*p{c}", pick(random, &[">=", ">"]))
    };
    let count = count_certified(&["msd_fib", "lsd_fib", "msd_pell"], Strategy::default(), formula, |_, _, own| {
        own.contains(" linear ") || own.contains(" less ")
    });
    assert!(2 * count >= cases(40).end, "{count} were certified");
}
