//! Each technique of the planner has a generator of its own. It is forced on those formulas, must fire on many of them, and must
//! agree with direct evaluation and with the reference evaluator. The checker must pass its steps.
//!
//! A generator writes its parameters as `X`, `Y` and `N`, and [`vary`] gives every one the same hard cases.

use fastrand::Rng;
use filbert_automata::Budget;
use filbert_decide::{Strategy, Technique};
use filbert_grammar::formula;

use crate::certificate::certify_by;
use crate::direct::Direct;
use crate::methods::{pick, several};
use crate::random::{SYSTEMS, World, cases, forcing};

fn order(random: &mut Rng) -> &'static str {
    pick(random, &["=", "=", "!=", "<", ">="])
}

fn bounded_search(random: &mut Rng) -> String {
    let range = pick(
        random,
        &["t>=0 & t<N", "t>=1 & t<=N", "t>=X & t+Y<N+4", "t>=0 & 2*t<=3*N", "t>=0 & t<N & t<=Y", "2*t>=X & t<N"],
    );
    let [left, right] = [(); 2].map(|()| pick(random, &["X+t", "Y+t", "X+N+t", "X-t", "t-Y", "2*t+1", "Y"]));
    format!("{}t {range} & W[{left}]{}W[{right}]#t>3#", pick(random, &["E", "~E"]), order(random))
}

fn sum_of_three(random: &mut Rng) -> String {
    let marks =
        several(3, " & ", |index| format!("x{index}>=0 & W[x{index}]{}", pick(random, &["=@1", "!=@1", "<@2"])));
    let chain = pick(random, &["x0<x1 & x1<x2", "x0<=x1", "x0<=x1 & x1!=x2"]);
    format!("Ex0,x1,x2 {marks} & {chain} & N+{}{}x0+x1+x2#x0>1#", random.usize(..9), pick(random, &["=", "=", ">="]))
}

/// The formula, what else must be allowed for the technique to get its turn, and whether the formula is to be closed.
fn generate(technique: Technique, random: &mut Rng) -> (String, &'static [Technique], bool) {
    use Technique::*;
    let (is, glue) = (order(random), pick(random, &["&", "|", "<=>"]));
    let text = match technique {
        DefinedSlots => {
            let (x, y) = (pick(random, &["X+Y", "X+1", "X-N"]), pick(random, &["x-Y", "2*x", "x"]));
            format!("Ex,y x={x} & y={y} & W[x]{is}W[y]#x>y#")
        }
        Equations => format!("Et,x t>=0 & t<N+1 & x={} & W[x+t]{is}W[t+Y]#x>t#", pick(random, &["X", "2", "t", "t+1"])),
        Facts => {
            let known = pick(random, &["t<N+1", "t>N", "2*t<=2*N", "t=N", "W[t-N-1]=@0", "t<N+X"]);
            format!("Et t>=0 & t<N & ({known} {glue} W[t+X]{is}W[Y])#t>1#")
        }
        Split => format!(
            "Ex,y x>=0 & x<X & y>=0 & y<=Y & W[x]=@1 & W[y+N]{is}@1 & {}#x>0#",
            pick(random, &["W[N]=W[X]", "X<=3", "x<=y"])
        ),
        Prepared | SmallBounds => {
            let (bound, glue) = (random.usize(..4), pick(random, &["&", "&", "=>", "|"]));
            format!("X<={bound} {glue} (Et t>=0 & t<=N+X & W[t+Y]{is}W[t+X]#t>2#)")
        }
        Gaps => {
            let (chain, shift) = (pick(random, &["a<b", "a<b", "a<=b", "a!=b"]), pick(random, &["", "", "+1"]));
            let inner = format!("t>=X & t<=N+3 & t!=a & t!=b{shift} & W[t]{is}W[Y]#t>a#");
            format!("Ea,b a>=X & a<=6 & b>=0 & b<=N+3 & {chain} & {}t {inner}", pick(random, &["E", "~E"]))
        }
        Windows => {
            let (is_mirrored, gap, step) = (random.bool(), random.usize(..30), random.usize(..2));
            let other = |index: usize| if is_mirrored { 9 - index } else { step * index };
            let part = |index: usize| format!("W[X+{}]{is}W[Y+{}]", index + usize::from(index >= gap), other(index));
            format!("({})#X>1#", several(9, pick(random, &[" & ", " | "]), part))
        }
        Implied => {
            let ties = ["x<y", "x<y", "W[x]=W[y]", "x<=y & W[x+N]=W[y+N]", "x+N<=y", "W[x]<=W[y]"];
            let (usual, pairs) = (pick(random, &ties), ["ab", "ac", "bc", "ad", "bd", "cd"]);
            let body = several(6, " & ", |index| {
                let tie = if random.usize(..8) == 0 { pick(random, &ties) } else { usual };
                tie.replace('x', &pairs[index][..1]).replace('y', &pairs[index][1..])
            });
            let bounds = several(4, " & ", |index| format!("{0}>=0 & {0}<=4", ["a", "b", "c", "d"][index]));
            format!("X<=5 & Ea,b,c,d {bounds} & {body}#d<a#")
        }
        AsWritten | Mirror | Induction | Search | Narrowing | SmallNumbers => bounded_search(random),
        Antichains => format!("~{}", bounded_search(random).trim_start_matches('~')),
        Residues => bounded_search(random).replace("W[", "S["),
        Cases => format!(
            "Ek k>=0 & k<=6 & (k=X | {}) & W[k+Y]{is}@1#k>1#",
            pick(random, &["k=N+1", "k<N", "2*k=N & W[k]=@1"])
        ),
        Instance => {
            let limit = pick(random, &["k+X<=N+2", "k<X+N", "2*k=X+N+1", "k+2<=N-X"]);
            format!(
                "Ek k>=0 & {limit} & {}#k>1#",
                pick(random, &["$below(X,Y+k)", "~$below(Y+k,Y)", "W[k]=W[Y]", "~(W[k-Y]=@1)"])
            )
        }
        Inline => format!(
            "Et t>=0 & t<N & {}$below({},Y+t)#t>1#",
            pick(random, &["", "~"]),
            pick(random, &["X+t", "X-t", "X", "Y+t"])
        ),
        Shift => {
            let (order, negation) = (pick(random, &["a<=b", "a<b", "a<=b+1"]), pick(random, &["", "~"]));
            format!(
                "Ea,b a>=0 & b>=0 & {order} & b<=N & W[X+a]{is}W[X+b] & {negation}$below(X+a,b-a) & W[X+b]=@1 & W[X+a+1]<@2 & W[X+b+2]<@2#a>1#"
            )
        }
        Cubes => {
            let limits = pick(random, &["a<N & b<N", "a<N & b<N", "a<=N & b<=N", "a+1<N & b+1<N", "a<N & b<=N"]);
            let hit = pick(
                random,
                &["G[X+a][Y+b]=@1", "G[X+a][X+b]=G[a][b]", "W[X+a+b]=W[Y+2*b]", "G[X-a][Y+b]=@0", "W[X+a]<W[b]"],
            );
            format!("Ea,b a>=0 & b>=0 & {limits} & {hit}#a>b#")
        }
        SmallWitnesses | PartialSums => sum_of_three(random),
        AllAtOnce => format!("Ea,b a>=0 & b>=0 & a+b<=N+2 & W[a]{is}W[b] & a!=X#a>b#"),
        LazyConstraints => {
            format!("Et t>=0 & {}*t+X{}3*N+Y & W[t]{is}@1#t>1#", 1 + random.usize(1..3), pick(random, &["=", "<="]))
        }
        WithinBounds => format!(
            "Et t>=0 & t<={} & X+t{}N+Y & W[t+X]{is}W[Y+1]#t>1#",
            random.usize(..6),
            pick(random, &["=", "<=", "!="])
        ),
        Sides => format!(
            "(W[{}]{is}W[{}] {glue} X<N)#X>1#",
            pick(random, &["X+N", "X-N", "2*X"]),
            pick(random, &["Y+1", "Y", "N+X+2"])
        ),
        ChangeOfVariable => {
            let [a, b] = [(); 2].map(|()| format!("X{}{}*N", pick(random, &["+", "+", "-"]), random.usize(1..4)));
            format!("({}$below({a},{b}) {glue} W[X+Y]{is}W[X+Y+1])#X>1#", pick(random, &["", "~"]))
        }
        AlignedConstants => {
            let [a, b] = [(); 2].map(|()| (1u128 << 66) + random.u128(..1 << 70));
            format!("W[{a}]{is}W[X] & W[Y]<=W[{b}] & X<=N+2#X>1#")
        }
        Algebra => {
            let (m, k) = (pick(random, &["32", "33", "36"]), pick(random, &["32", "33", "48", "64"]));
            let body = [
                format!("Ex,y x>=0 & x<=3 & y>=0 & y<=3 & {m}*x+{k}*y={m}*X+{k}*Y"),
                format!("Ex,y x>=0 & x<=9 & y>=0 & y<=9 & {m}*x={k}*y+{m}*N+{}", pick(random, &["0", "1", "12", k])),
                format!("Ex x>=0 & x<=9 & {m}*x<={m}*X+Y+3 & {m}*X+Y+3<{m}*x+{m} & Y<=4"),
                format!("Ex x>=0 & x<=3 & ({m}*x+X)/{m}{is}x+N & X<=4"),
                format!("Ex x>=X & x<=X+3 & ~(Ew w>=0 & w<=9 & {m}*x+{}={m}*w+{m}*N)", pick(random, &["0", "Y"])),
                format!("Ex x>=0 & x<=9 & ({m}*x+5)/{m}=X & ({m}*x{is}{m}*Y+N {glue} W[N]=@1)"),
            ];
            format!("{}#x>1#", body[random.usize(..body.len())])
        }
        Factors => format!(
            "X<=4 & N<=4 & (Ew w>=0 & X+{}={}*w#X>1#)",
            pick(random, &["0", "510", "598"]),
            pick(random, &["300", "512"])
        ),
        Neither => format!("~$below(X,{0}) & ~(W[X]{is}W[{0}])#X>1#", pick(random, &["Y", "N"])),
    };
    let helpers: &[Technique] = match technique {
        Prepared => &[SmallBounds],
        SmallBounds | Gaps | Windows | Implied => &[Prepared],
        Inline => &[Induction],
        WithinBounds => &[Sides],
        _ => &[],
    };
    (text, helpers, matches!(technique, Search | Narrowing | SmallNumbers | Antichains | Residues))
}

/// Gives the parameters their values, and puts in what rewrites are apt to get wrong. `#CONDITION#` marks the place in the
/// innermost block for a number of a second system.
fn vary(text: &str, is_closed: bool, system: &str, random: &mut Rng) -> String {
    let other = format!("?{}_{}", &system[..3], if system.ends_with("_3") { 2 } else { 3 });
    let [before, condition, after] = text.split('#').collect::<Vec<_>>()[..] else { panic!("{text} has no mark") };
    let has_two_systems = random.usize(..4) == 0;
    let mixed = if has_two_systems { format!(" & ({condition} | X!=3 | ({other} u=1))") } else { String::new() };
    let text = format!("{before}{mixed}{after}")
        .replace('X', "i")
        // A repeated argument, a constant one, and an empty range.
        .replace('Y', pick(random, &["j", "j", "j", "i", "2"]))
        .replace('N', pick(random, &["n", "n", "n", "n", "n", "(n-n)"]))
        // A partial word, and a partial function.
        .replacen("W[", pick(random, &["W[", "W[", "W[", "V[", "f["]), 1);
    match (is_closed, has_two_systems) {
        (false, _) => text,
        (true, false) => format!("Ei,j,n i>=1 & i<=4 & j>=0 & j<=2 & n>=0 & n<=4 & ({text})"),
        (true, true) => format!("Ei,j,n,u i>=1 & i<=4 & j>=0 & j<=2 & n>=0 & n<=4 & ({other} u<=1) & ({text})"),
    }
}

/// Returns whether the technique fired, and whether it did in a certificate that passed.
fn agrees(technique: Technique, seed: u64) -> [bool; 2] {
    let (random, system) =
        (&mut Rng::with_seed(seed + 1000 * technique as u64), SYSTEMS[seed as usize % SYSTEMS.len()]);
    let (text, helpers, is_closed) = generate(technique, random);
    let text = vary(&text, is_closed, system, random);
    let world = World::new(&mut |count| random.usize(..count), system)
        .with_more_words(&mut |count| random.usize(..count), &text);
    let strategy = forcing(forcing(Strategy::plain(), helpers), &[technique]);
    world.take_fired();
    let Some(result) = world.evaluate(&text, strategy) else { return [false; 2] };
    let (has_fired, context) =
        (world.take_fired().contains(&technique), format!("{technique:?}, seed {seed}: ?{system} {text}"));

    let (expr, mut direct) = (formula::parse(&text).unwrap(), Direct::new(&world));
    for _ in 0..if is_closed { 1 } else { 12 } {
        let mut number =
            |name: &str| std::iter::repeat_with(|| random.i128(-2..=4)).find(|&own| direct.is_number(name, own));
        direct.values = ["i", "j", "n", "u"].map(|name| (name.to_string(), number(name))).into();
        let value = |name: &String| direct.values.iter().find(|own| own.0 == *name).unwrap().1.unwrap().into();
        let (automaton, point) = (result.stored.automaton(), result.variables.iter().map(value).collect::<Vec<_>>());
        let accepts = automaton
            .truth()
            .unwrap_or_else(|| automaton.output_at(&Budget::UNLIMITED, &point).unwrap().unwrap().is_some());
        assert_eq!(Some(accepts), direct.holds(&expr), "{context} at {:?}", direct.values);
    }
    // The engine has checked the witness, and the reference evaluator finds the least one in its own way.
    if let Some(reference) = world.evaluate(&text, Strategy::reference()) {
        assert!(result.stored.automaton() == reference.stored.automaton(), "{context}");
        let has_given_up = result.no_witness.or(reference.no_witness).is_some();
        assert!(has_given_up || result.witness == reference.witness, "{context}");
    }
    // The certifier asks the planner about nearly the same formula, so the technique must give its steps there.
    let is_certified = certify_by(&world, &text, strategy).is_some();
    [has_fired, is_certified && world.take_fired().contains(&technique)]
}

#[test]
fn each_technique_fires_agrees_with_direct_evaluation_and_is_certified() {
    let seldom = Technique::ALL.iter().filter_map(|&technique| {
        let results: Vec<[bool; 2]> = cases(36).map(|seed| agrees(technique, seed)).collect();
        let [fired, certified] = [0, 1].map(|place| results.iter().filter(|own| own[place]).count() as u64);
        // A witness is checked and not proved, and a mirrored formula is planned again.
        let has_steps = !matches!(technique, Technique::Narrowing | Technique::Mirror);
        (6 * fired < cases(36).end || (has_steps && 2 * certified < fired)).then_some((technique, fired, certified))
    });
    assert_eq!(seldom.collect::<Vec<_>>(), [], "these fired, or were certified, too seldom");
}
