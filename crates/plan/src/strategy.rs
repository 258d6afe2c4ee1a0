//! Every rewrite and method by name, so that a test can force one and see that it was used.

use filbert_automata::Method;

macro_rules! techniques {
    ($($(#[$doc:meta])* $technique:ident: $name:literal,)*) => {
        /// A way to a result, other than joining and projecting what stands there. None may change a result.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Technique {
            $($(#[$doc])* $technique,)*
        }

        impl Technique {
            pub const ALL: &[Self] = &[$(Self::$technique),*];

            /// As a trace has it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$technique => $name,)*
                }
            }
        }
    };
}

techniques! {
    /// Equations take the place of a whole quantifier.
    DefinedSlots: "defined variables",
    /// An equation takes the place of one variable of a block.
    Equations: "solved equations",
    /// The inequalities of a block settle conditions in it.
    Facts: "known inequalities",
    /// A block falls into parts that share no variable.
    Split: "simplified",
    /// Large coefficients are taken out by integer algebra.
    Algebra: "algebra",
    /// A multiple of a large number is one of its factors in turn.
    Factors: "factors",
    /// The next four, from the outside in.
    Prepared: "prepared",
    SmallBounds: "small bounds",
    Gaps: "gaps",
    Windows: "windows",
    Implied: "implied conjuncts",
    AsWritten: "as written",
    /// An lsd formula is worked on in msd.
    Mirror: "mirrored",
    /// A block is split into cases, or is an instance of a simpler one.
    Cases: "simpler cases",
    Instance: "simpler blocks",
    /// The variables of a block count from another origin.
    Shift: "shifted variables",
    /// A bounded quantifier is learned, and proved by induction.
    Induction: "induction",
    /// Calls are replaced by their definitions, in the search for a bounded quantifier.
    Inline: "definitions",
    Cubes: "induction on cubes",
    SmallWitnesses: "small witnesses",
    SmallNumbers: "small numbers",
    Residues: "residues",
    Antichains: "antichains",
    /// A closed block is decided in one lazy product.
    Search: "search",
    /// A witness is found one variable at a time.
    Narrowing: "narrowing",
    /// Several variables are projected away together.
    AllAtOnce: "all at once",
    /// A linear constraint is built only within other tables.
    LazyConstraints: "lazy constraints",
    /// A costly table is built only within the small bounds of its variables.
    WithinBounds: "within bounds",
    /// Two words are read at their arguments before they are compared.
    Sides: "sides",
    ChangeOfVariable: "change of variable",
    PartialSums: "partial sums",
    /// Long constants share one table.
    AlignedConstants: "aligned constants",
    /// `~p & ~q` is built as `~(p | q)`.
    Neither: "neither",
}

/// When a technique is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Use {
    /// Where it is likely to help, or wins a race.
    #[default]
    Race,
    /// Wherever it applies.
    Always,
    Never,
}

/// Forces choices that are otherwise raced, for tests and cross-checks.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    pub reference_only: bool,
    /// How to determinize.
    pub method: Option<Method>,
    uses: [Use; Technique::ALL.len()],
}

impl Default for Strategy {
    fn default() -> Self {
        Self { reference_only: false, method: None, uses: [Use::Race; _] }
    }
}

impl Strategy {
    /// The textbook evaluator alone.
    pub fn reference() -> Self {
        Self { reference_only: true, ..Self::plain() }
    }

    /// No technique at all.
    pub fn plain() -> Self {
        Self { reference_only: false, method: Some(Method::Subsets), uses: [Use::Never; _] }
    }

    pub fn with(mut self, technique: Technique, usage: Use) -> Self {
        self.uses[technique as usize] = usage;
        self
    }

    pub fn with_method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    pub fn usage(&self, technique: Technique) -> Use {
        self.uses[technique as usize]
    }
}
