//! One class for every kind of value. A question that its kind cannot answer is an error.

use filbert_prover::embedding::{self, Typed};
use filbert_prover::{Acceptor, BigInt, BigRational, Series, Track, Transition};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::waiting::{Error, abandonable, exception};

/// Reading this many bits of indices, times a series' squared rank, takes well under a second.
const BRIEF_WORK: u64 = 1 << 16;

/// A numerator and a denominator.
type Ratio = (BigInt, BigInt);
type Rows = Vec<Vec<Ratio>>;

#[pyclass(frozen, module = "filbert._native")]
pub(crate) struct Value(pub(crate) embedding::Value);

fn ratios(row: Vec<BigRational>) -> Vec<Ratio> {
    row.into_iter().map(BigRational::into_raw).collect()
}

fn rows(rows: Vec<Vec<BigRational>>) -> Rows {
    rows.into_iter().map(ratios).collect()
}

/// Under Python's stable ABI a `BigInt` goes through bytes, which takes far longer than a machine's integer does.
struct Integer(BigInt);

impl FromPyObject<'_, '_> for Integer {
    type Error = PyErr;

    fn extract(number: Borrowed<PyAny>) -> PyResult<Self> {
        number.extract::<i64>().map(BigInt::from).or_else(|_| number.extract()).map(Self)
    }
}

fn integer<'py>(py: Python<'py>, number: &BigInt) -> PyResult<Bound<'py, PyAny>> {
    i64::try_from(number).map_or_else(|_| number.into_bound_py_any(py), |small| small.into_bound_py_any(py))
}

/// No component where there is no value. An acceptor has 1 or 0.
fn components(typed: &Typed, indices: &[BigInt]) -> Result<Vec<BigRational>, filbert_prover::Error> {
    let integer = match typed {
        Typed::Acceptor(acceptor) => Some(u8::from(acceptor.accepts(indices)?).into()),
        Typed::Word(word) => word.value(indices)?,
        Typed::Function(function) => function.value(indices)?,
        Typed::Series(series) => return series.value(indices),
    };
    Ok(integer.map(BigRational::from_integer).into_iter().collect())
}

/// Does work of this size with the GIL released, and so that Ctrl-C is soon noticed.
fn reading<T: Send + 'static>(
    py: Python,
    work: u64,
    read: impl FnOnce() -> Result<T, filbert_prover::Error> + Send + 'static,
) -> PyResult<T> {
    if work <= BRIEF_WORK { py.detach(read) } else { abandonable(py, read)? }.map_err(exception)
}

#[pymethods]
impl Value {
    fn kind(&self) -> &'static str {
        match self.0.typed {
            Typed::Acceptor(_) => "acceptor",
            Typed::Word(_) => "word",
            Typed::Function(_) => "function",
            Typed::Series(_) => "series",
        }
    }

    /// For each track, the name of its system if it has one, and its digits.
    fn tracks(&self) -> Vec<(Option<String>, Vec<i32>)> {
        let spell = |track: Track| match track {
            Track::Number(system) => (Some(system.name()), system.digits().to_vec()),
            Track::Digits(digits) => (None, digits),
            _ => unreachable!("the prover has no other tracks"),
        };
        self.typed_tracks().into_iter().map(spell).collect()
    }

    fn variables(&self) -> Option<Vec<String>> {
        Some(self.acceptor().ok()?.variables()?.to_vec())
    }

    fn counted(&self) -> Vec<String> {
        self.0.counted().to_vec()
    }

    /// The number of states, or the rank.
    fn size(&self) -> PyResult<usize> {
        Ok(match &self.0.typed {
            Typed::Word(word) => word.states(),
            Typed::Series(series) => series.rank(),
            _ => self.acceptor()?.states(),
        })
    }

    fn output(&self, state: usize) -> PyResult<Option<BigInt>> {
        match &self.0.typed {
            Typed::Word(word) => Ok(word.output(state)),
            _ => Ok(self.acceptor()?.is_accepting(state).then(|| 1.into())),
        }
    }

    fn transitions(&self, state: usize) -> PyResult<Vec<(Vec<i32>, usize)>> {
        let row: Vec<Transition> = match &self.0.typed {
            Typed::Word(word) => word.transitions(state),
            _ => self.acceptor()?.transitions(state),
        };
        Ok(row.into_iter().map(|own| (own.digits, own.target)).collect())
    }

    fn left(&self) -> PyResult<Rows> {
        Ok(rows(self.series()?.left()))
    }

    fn matrix(&self, py: Python, digits: Vec<i32>) -> PyResult<Rows> {
        let series = self.series()?;
        py.detach(|| series.matrix(&digits).map(rows)).map_err(exception)
    }

    fn right(&self) -> PyResult<Vec<Ratio>> {
        Ok(ratios(self.series()?.right()))
    }

    /// At each tuple of indices: `None`, an `int` or a `Fraction`, or a tuple of those for several components.
    fn values<'py>(&self, py: Python<'py>, tuples: Vec<Vec<Integer>>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let tuples: Vec<Vec<BigInt>> =
            tuples.into_iter().map(|indices| indices.into_iter().map(|index| index.0).collect()).collect();
        let bits: u64 = tuples.iter().flatten().map(|index| index.bits() + 1).sum();
        let rank = self.series().map_or(1, Series::rank) as u64;
        let typed = self.0.typed.clone();
        let read = move || tuples.iter().map(|indices| components(&typed, indices)).collect();
        let values: Vec<Vec<BigRational>> = reading(py, bits.saturating_mul(1 + rank * rank), read)?;
        let number = |part: &BigRational| match part.is_integer() {
            true => integer(py, part.numer()),
            false => py.import("fractions")?.call_method1("Fraction", (part.numer(), part.denom())),
        };
        let value = |parts: &Vec<BigRational>| match &parts[..] {
            [] => Ok(py.None().into_bound(py)),
            [only] => number(only),
            _ => Ok(PyTuple::new(py, parts.iter().map(number).collect::<PyResult<Vec<_>>>()?)?.into_any()),
        };
        values.iter().map(value).collect()
    }

    /// A word's outputs at the `fixed` indices, followed by each of `count` consecutive ones.
    fn outputs(&self, py: Python, fixed: Vec<BigInt>, first: BigInt, count: usize) -> PyResult<Vec<Option<i32>>> {
        let Typed::Word(word) = self.0.typed.clone() else { return Err(Error::new_err("this is no word")) };
        let bits: u64 = fixed.iter().chain([&first]).map(|index| index.bits() + 1).sum();
        reading(py, bits.saturating_mul(count as u64), move || embedding::outputs(&word, &fixed, &first, count))
    }

    fn pack(&self, py: Python) -> PyResult<String> {
        let value = self.0.clone();
        abandonable(py, move || value.pack())?.map_err(exception)
    }

    fn as_function(&self, py: Python) -> PyResult<Self> {
        let value = self.0.clone();
        abandonable(py, move || value.as_function())?.map(Self).map_err(exception)
    }

    fn has_tracks_of(&self, py: Python, other: &Self) -> bool {
        py.detach(|| self.typed_tracks() == other.typed_tracks())
    }

    /// Minimal automata are canonical. Series are not, and are never the same by this.
    fn is_same_automaton(&self, py: Python, other: &Self) -> bool {
        py.detach(|| match (&self.0.typed, &other.0.typed) {
            (Typed::Acceptor(own), Typed::Acceptor(other)) => own == other,
            (Typed::Word(own), Typed::Word(other)) => own == other,
            (Typed::Function(own), Typed::Function(other)) => own.graph() == other.graph(),
            _ => false,
        })
    }
}

impl Value {
    fn typed_tracks(&self) -> Vec<Track> {
        match &self.0.typed {
            Typed::Acceptor(acceptor) => acceptor.tracks(),
            Typed::Word(word) => word.tracks(),
            Typed::Function(function) => function.graph().tracks(),
            Typed::Series(series) => series.tracks(),
        }
    }

    fn acceptor(&self) -> PyResult<&Acceptor> {
        match &self.0.typed {
            Typed::Acceptor(acceptor) => Ok(acceptor),
            Typed::Function(function) => Ok(function.graph()),
            _ => Err(Error::new_err("this is no acceptor")),
        }
    }

    fn series(&self) -> PyResult<&Series> {
        if let Typed::Series(series) = &self.0.typed { Ok(series) } else { Err(Error::new_err("this is no series")) }
    }
}
