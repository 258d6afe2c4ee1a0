//! Random formulas with their meaning over the integers, and a small library for them. The fuzzer uses these too.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use filbert_automata::{Alphabet, Budget, Dfa, Method, Order, Stop};
use filbert_core::{Error, Library, Sequence, Stored, check};
use filbert_decide::{Cache, Context, Evaluation, Explain, Observer, Strategy, Technique, Traced, Use};
use filbert_grammar::morphism::Morphism;
use filbert_grammar::{Diagnostic, Name, Span, formula};
use filbert_numeration::{Automaton, System, SystemName, Track, built_in, ostrowski};
use filbert_sequences::Engine;

/// Picks a number below its argument.
pub type Pick<'a> = &'a mut dyn FnMut(usize) -> usize;

pub const SYSTEMS: [&str; 9] =
    ["msd_2", "lsd_2", "msd_3", "lsd_3", "msd_fib", "lsd_fib", "msd_pell", "msd_ost", "msd_neg_2"];
pub const FREE: [&str; 3] = ["i", "j", "n"];
const BOUND: [&str; 3] = ["t", "u", "v"];

/// More cases with `FILBERT_CASES=10 cargo test`.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("FILBERT_CASES").map_or(1, |factor| factor.parse().unwrap())
}

pub enum Term {
    Number(i64),
    Variable(&'static str),
    Word(Box<Term>),
    Binary(Box<Term>, char, Box<Term>),
}

pub enum Formula {
    Compare(Term, &'static str, Term),
    /// `$below(a,b)` is `a<b & W[a]!=W[b]`.
    Call(Term, Term),
    Not(Box<Formula>),
    Binary(Box<Formula>, &'static str, Box<Formula>),
    /// A variable from 0, or from the first term, up to the second.
    Bounded(char, &'static str, Option<Term>, Term, Box<Formula>),
    Unbounded(char, &'static str, Box<Formula>),
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Variable(name) => write!(f, "{name}"),
            Self::Word(index) => write!(f, "W[{index}]"),
            Self::Binary(left, operator, right) => write!(f, "({left}{operator}{right})"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Compare(left, comparison, right) => write!(f, "{left}{comparison}{right}"),
            Self::Call(left, right) => write!(f, "$below({left},{right})"),
            Self::Not(inner) => write!(f, "~({inner})"),
            Self::Binary(left, connective, right) => write!(f, "({left}) {connective} ({right})"),
            Self::Bounded(quantifier, name, low, high, body) => {
                let low = low.as_ref().map_or(String::new(), |low| format!("{name}>={low} & "));
                write!(
                    f,
                    "{quantifier}{name} ({name}>=0 & {low}{name}<{high}) {} ({body})",
                    if *quantifier == 'A' { "=>" } else { "&" }
                )
            }
            Self::Unbounded(quantifier, name, body) => write!(f, "{quantifier}{name} {body}"),
        }
    }
}

impl Term {
    /// A term with a variable, so that none of its arithmetic is folded.
    fn numeric(pick: Pick, scope: &[&'static str], depth: usize) -> Self {
        // The innermost variable is the likeliest, so that quantifiers matter.
        let variable = Self::Variable(scope[pick(scope.len() + 1).min(scope.len() - 1)]);
        if depth == 0 {
            return variable;
        }
        let left = Box::new(Self::numeric(pick, scope, depth - 1));
        let (operator, right) = match pick(12) {
            0..=3 => return *left,
            4..=6 => ('+', variable),
            7 => ('-', variable),
            8 => (['+', '-'][pick(2)], Self::Number(pick(4) as i64)),
            9 => ('*', Self::Number(1 + pick(3) as i64)),
            10 => ('/', Self::Number(1 + pick(3) as i64)),
            _ => (['+', '-', '*'][pick(3)], Self::Word(Box::new(variable))),
        };
        Self::Binary(left, operator, Box::new(right))
    }

    fn word(pick: Pick, scope: &[&'static str]) -> Self {
        let depth = 1 + pick(2);
        Self::Word(Box::new(Self::numeric(pick, scope, depth)))
    }
}

impl Formula {
    /// `bounded` keeps to what brute force can evaluate.
    pub fn random(pick: Pick, bounded: bool) -> Self {
        let (free, depth) = (1 + pick(3), 1 + pick(3));
        Self::grow(pick, &FREE[..free], depth, bounded)
    }

    fn grow(pick: Pick, scope: &[&'static str], depth: usize, bounded: bool) -> Self {
        let comparison = ["=", "!=", "=", "!=", "<", "<=", ">", ">="][pick(8)];
        let inner = |pick: Pick, scope: &[&'static str]| Box::new(Self::grow(pick, scope, depth - 1, bounded));
        let (quantifier, name) = (['A', 'E'][pick(2)], BOUND[depth % 3]);
        let wider = [scope, &[name]].concat();
        match if depth == 0 { pick(7) } else { 6 + pick(9) } {
            0 | 1 => Self::Compare(Term::word(pick, scope), comparison, Term::word(pick, scope)),
            2 => Self::Compare(Term::word(pick, scope), comparison, Term::Number(pick(3) as i64)),
            3 => Self::Compare(
                Term::numeric(pick, scope, 2),
                comparison,
                Term::Number(pick(2) as i64 * 397 + pick(9) as i64),
            ),
            4 => Self::Compare(Term::word(pick, scope), comparison, Term::numeric(pick, scope, 1)),
            5 => Self::Call(Term::numeric(pick, scope, 1), Term::numeric(pick, scope, 1)),
            6 => Self::Compare(Term::numeric(pick, scope, 1), comparison, Term::numeric(pick, scope, 2)),
            7 => Self::Not(inner(pick, scope)),
            8..=10 => Self::Binary(inner(pick, scope), ["&", "&", "|", "=>", "<=>", "^"][pick(6)], inner(pick, scope)),
            11 | 12 if !bounded => Self::Unbounded(quantifier, name, inner(pick, &wider)),
            _ => {
                let low = (pick(3) == 0).then(|| Term::numeric(pick, scope, 1));
                Self::Bounded(quantifier, name, low, Term::numeric(pick, scope, 1), inner(pick, &wider))
            }
        }
    }
}

/// One system, a random word `W` in it, and `$below`.
pub struct World {
    systems: Mutex<HashMap<SystemName, Arc<System>>>,
    pub system: Arc<System>,
    pub word: Arc<Stored>,
    below: Option<Arc<Stored>>,
    /// A grid `G`, an image `S` of `W`, `W` on a set of digits as `D`, `W` without its letter 0 as `V`, and the graph of `f[n]=n/2`
    /// where `W[n]` is not 1.
    more_words: HashMap<&'static str, Arc<Stored>>,
    cache: Cache,
    methods: Mutex<Vec<String>>,
    fired: Mutex<Vec<Technique>>,
}

impl Observer for World {
    fn wants_steps(&self) -> bool {
        true
    }

    fn step(&self, step: Traced) {
        self.methods.lock().unwrap().push(step.method);
    }

    fn fired(&self, technique: Technique) {
        self.fired.lock().unwrap().push(technique);
    }
}

fn build_system(name: &SystemName) -> System {
    let budget = &Budget::UNLIMITED;
    if let Some(base) = name.radix() {
        return System::radix(name.order, base);
    }
    let parts = built_in(budget, &name.base).unwrap().unwrap_or_else(|| ostrowski(budget, &[2], &[1, 2]).unwrap());
    System::custom(budget, name.clone(), if name.order == Order::Msd { parts } else { parts.reverse(budget).unwrap() })
        .unwrap()
}

impl World {
    pub fn new(pick: Pick, system: &str) -> Self {
        let (budget, name, states) = (&Budget::UNLIMITED, SystemName::parse(system), 2 + pick(2));
        let system = Arc::new(build_system(&name));
        let digits = system.digits().count();
        let row = |state: usize| {
            let target = |digit: u32| (digit.into(), if state == 0 && digit < 2 { digit } else { pick(states) as u32 });
            (Some(state as i32), (0..digits).map(target).collect())
        };
        let dfa = Dfa::from_table(Alphabet::single(digits), (0..states).map(row)).unwrap();
        let dfa = if name.order == Order::Msd { dfa } else { dfa.reverse(budget).unwrap() };
        let word = Arc::new(Stored::new(Automaton { tracks: vec![Track::Number(system.clone())], dfa }));
        let systems = Mutex::new(HashMap::from([(name, system.clone())]));
        let mut world = Self {
            systems,
            system,
            word,
            below: None,
            more_words: HashMap::new(),
            cache: Cache::default(),
            methods: Mutex::default(),
            fired: Mutex::default(),
        };
        world.below = world.evaluate("a<b & W[a]!=W[b]", Strategy::default()).map(|below| Arc::new(below.stored));
        world
    }

    /// With those of the other words that the text reads.
    pub fn with_more_words(mut self, pick: Pick, text: &str) -> Self {
        let (budget, word) = (&Budget::UNLIMITED, self.word.automaton().clone());
        // The word that has output k where formula k holds.
        let by_cases = |formulas: [String; 2]| {
            let [zero, one] =
                formulas.map(|text| self.evaluate(&text, Strategy::default()).unwrap().stored.automaton().clone());
            zero.with(zero.dfa.zip(budget, &one.dfa, |zero, one| one.or(zero.and(Some(0)))).unwrap())
        };
        let mut more = HashMap::from([(
            "D",
            Stored::new(Automaton { tracks: vec![Track::Set(self.system.digits().clone())], ..word }),
        )]);
        if text.contains("V[") {
            let own = self.word.automaton();
            more.insert(
                "V",
                Stored::new(own.with(own.dfa.clone().map_outputs(|output| output.filter(|&own| own != 0)))),
            );
        }
        if text.contains("f[") {
            more.insert("f", self.evaluate("x=n/2 & W[n]!=@1", Strategy::reference()).unwrap().stored);
        }
        if text.contains("G[") {
            let formula = ["W[x]<W[y]", "W[x+y]=@1", "W[x]=W[y]"][pick(3)];
            more.insert("G", Stored::new(by_cases([format!("~({formula})"), formula.into()])));
        }
        if text.contains("S[") {
            let length = 2 + pick(2);
            let morphism =
                Morphism((0..3).map(|letter| (letter, (0..length).map(|_| pick(2) as i32).collect())).collect());
            let places = |output: i32| {
                let cases = (0..3).flat_map(|letter| (0..length).map(move |place| (letter, place)));
                let cases = cases.filter(|(letter, place)| morphism.0[letter][*place] == output);
                cases.fold("n<0".into(), |text, (letter, place)| {
                    format!("{text} | (Eq n={length}*q+{place} & W[q]=@{letter})")
                })
            };
            let image = self.word.image_under(budget, &morphism).unwrap();
            more.insert("S", Stored::new(by_cases([places(0), places(1)])).with_image(image));
        }
        self.more_words = more.into_iter().map(|(name, word)| (name, Arc::new(word))).collect();
        self
    }

    /// The techniques that have fired since the last call.
    pub fn take_fired(&self) -> Vec<Technique> {
        std::mem::take(&mut self.fired.lock().unwrap())
    }

    pub fn has_used(&self, method: &str) -> bool {
        self.methods.lock().unwrap().iter().any(|used| used.starts_with(method))
    }

    /// `None` if an automaton grows too large for a test.
    pub fn evaluate(&self, text: &str, strategy: Strategy) -> Option<Evaluation> {
        let (text, budget) = (format!("?{} {text}", self.system.name()), Budget::UNLIMITED.with_max_states(4000));
        let checked = check(&budget, self, &formula::parse(&text).unwrap()).unwrap();
        // A forced method must do its own work.
        self.cache.clear();
        let context = Context { budget, cache: &self.cache, observer: self, strategy, steps: None };
        match Engine::new(context, self).evaluate(&checked, None, Explain::WitnessOrSolutions(3)) {
            Err(Error::Stopped(Stop::TooLarge)) => None,
            result => Some(result.unwrap_or_else(|error| panic!("{text}: {error}"))),
        }
    }

    /// Holds each strategy to the reference evaluator, and to one witness. Returns how many were compared.
    pub fn compare(&self, text: &str, strategies: &[Strategy]) -> usize {
        let Some(reference) = self.evaluate(text, Strategy::reference()) else { return 0 };
        let planned = strategies.iter().filter_map(|&strategy| Some((strategy, self.evaluate(text, strategy)?)));
        let mut witness = reference.witness.clone();
        let compare = |(strategy, planned): (Strategy, Evaluation)| {
            let context = format!("?{} {text}\n{strategy:?}\nW = {:?}", self.system.name(), self.word.automaton().dfa);
            assert_eq!(planned.variables, reference.variables, "{context}");
            assert!(planned.stored.automaton() == reference.stored.automaton(), "{context}");
            if let Some(found) = planned.witness {
                assert_eq!(*witness.get_or_insert(found.clone()), found, "{context}");
            }
        };
        planned.map(compare).count()
    }
}

impl Library for World {
    fn system(&self, name: &SystemName, _: Span) -> Result<Arc<System>, Error> {
        Ok(self.systems.lock().unwrap().entry(name.clone()).or_insert_with(|| Arc::new(build_system(name))).clone())
    }

    fn acceptor(&self, name: &Name) -> Result<Arc<Stored>, Error> {
        self.below.clone().ok_or_else(|| Diagnostic::new(name.span, "not defined yet").into())
    }

    fn sequence(&self, name: &Name, _: usize) -> Result<Sequence, Error> {
        let stored = self.more_words.get(name.value.as_str()).unwrap_or(&self.word).clone();
        Ok(if name.value == "f" { Sequence::Function(stored) } else { Sequence::Word(stored) })
    }
}

pub fn forcing(strategy: Strategy, techniques: &[Technique]) -> Strategy {
    techniques.iter().fold(strategy, |strategy, &technique| strategy.with(technique, Use::Always))
}

/// Several techniques at once, and each way to determinize. `techniques` forces each alone.
pub fn strategies() -> Vec<Strategy> {
    use Technique::*;
    let cheap = [
        DefinedSlots,
        Equations,
        Facts,
        Split,
        Inline,
        AllAtOnce,
        WithinBounds,
        Sides,
        ChangeOfVariable,
        PartialSums,
        AlignedConstants,
        Neither,
    ];
    let plain = cheap.into_iter().fold(Strategy::plain(), |strategy, technique| strategy.with(technique, Use::Race));
    let rewrites = forcing(plain, &[Prepared, SmallBounds, Gaps, Windows, Implied, Cases, Instance, Residues]);
    vec![
        Strategy::default(),
        forcing(plain, &[Search]),
        forcing(plain, &[Narrowing]).with_method(Method::Reversal),
        forcing(plain, &[Antichains]).with_method(Method::Learning),
        forcing(plain, &[Induction, Cubes, Search]),
        forcing(plain, &[Induction, Cubes, Mirror, Search]),
        forcing(plain, &[AsWritten]).with_method(Method::Simulation),
        forcing(rewrites, &[Narrowing]),
        forcing(plain, &[LazyConstraints, Sides, Mirror, Narrowing]),
        forcing(rewrites, &[LazyConstraints, Sides, SmallNumbers, SmallWitnesses, Search]),
    ]
}

/// The formula as it is, or closed by one of several prefixes.
pub fn statement(pick: Pick, formula: &Formula) -> String {
    format!("{}({formula})", ["", "", "", "Ai,j,n ", "Ei,j,n ", "An Ei,j ", "~Ej,n Ai ", "Ei "][pick(8)])
}
