"""Acceptors, words, functions and series. They never change, and need no session."""

import base64
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, SupportsIndex, TypeAlias

from . import _native, _numbers
from ._errors import Error, Undecided
from ._numbers import Number
from ._reports import Verdict, succeeded

#: The name of a number system, or the digits of a track that has none.
Track: TypeAlias = str | tuple[int, ...]
#: A digit, or with several tracks a digit for each.
Letter: TypeAlias = int | tuple[int, ...]
Matrix: TypeAlias = list[list[Number]]

#: Threads do not survive a fork, so sessions in any later process keep to one.
FIRST_PROCESS = os.getpid()
_WORD_BATCH = 1 << 16
# Up to this step, it is quicker to count through a word and drop the outputs in between.
_MAX_COUNTED_STEP = 16
_MAX_SHOWN_RANK = 16
_MAX_SHOWN_LETTERS = 16


def _alone(packed: str) -> _native.Session:
    """A session in which this value is X."""
    session = _native.Session([], FIRST_PROCESS)
    succeeded(session.give("X", packed, True))
    return session


def unpickle(packed: str) -> "Value":
    """Stored pickles name this function, so it stays here."""
    return wrap(_alone(packed).find("$X" if "\n== acceptor\n" in packed else "X"))


def wrap(native: _native.Value) -> "Value":
    return {"acceptor": Acceptor, "word": Word, "function": Function, "series": Series}[native.kind()](native)


def _letter(digits: list[int] | tuple[int, ...]) -> Letter:
    return digits[0] if len(digits) == 1 else tuple(digits)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Picture:
    """A bitmap, which a notebook shows."""

    png: bytes

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as a PNG file."""
        Path(path).write_bytes(self.png)

    def __repr__(self) -> str:
        return "<Picture of {} by {}>".format(*self._size())

    def _size(self) -> tuple[int, int]:
        return int.from_bytes(self.png[16:20], "big"), int.from_bytes(self.png[20:24], "big")

    def _repr_png_(self) -> bytes:
        return self.png

    def _repr_html_(self) -> str | None:
        """A small picture is enlarged by a whole factor, so that its pixels stay sharp."""
        factor = 512 // max(self._size())
        source = f"data:image/png;base64,{base64.b64encode(self.png).decode()}"
        style = "image-rendering: pixelated"
        return (
            f'<img alt="picture" src="{source}" width="{factor * self._size()[0]}" style="{style}">'
            if factor > 1
            else None
        )


class Value:
    """What all four kinds have. They come from a Session, and can be pickled, compared, and put into another."""

    _spelt = "X"

    def __init__(self, native: _native.Value) -> None:
        if not isinstance(native, _native.Value):
            raise TypeError("values come from a Session: see its methods define, define_word and guess_word")
        self._native = native

    @property
    def tracks(self) -> list[Track]:
        """For each input, the name of its number system, or its digits if it has none."""
        return [name or tuple(digits) for name, digits in self._native.tracks()]

    def export(self, format: str) -> str:
        """The text that the command ``export`` writes: txt, gv, svg, tikz, re, sage and so on."""
        if not (isinstance(format, str) and format.isascii() and format.isalnum()):
            raise Error(f"expected the name of a format, and got {format!r:.60}")
        return self._render(f"export {self._spelt} {format};").decode()

    def _session(self) -> _native.Session:
        return _alone(self._native.pack())

    def _render(self, command: str) -> bytes:
        forms, content = self._session().render(command)
        succeeded(forms)
        return content

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickle, (self._native.pack(),)

    def __eq__(self, other: object) -> bool:
        """Whether both are of one kind, in the same systems, and agree everywhere."""
        return isinstance(other, Value) and self._native.is_same_automaton(other._native)

    def __hash__(self) -> int:
        return hash((tuple(self.tracks), self._native.size()))

    def _on(self) -> str:
        return " ".join(map(str, self.tracks))


class Automaton(Value):
    """A minimal automaton. It starts in state 0, and has no dead state."""

    @property
    def states(self) -> int:
        """How many there are."""
        return self._native.size()

    @property
    def transitions(self) -> list[dict[Letter, int]]:
        """For each state, the state that each letter leads to."""
        rows = map(self._native.transitions, range(self.states))
        return [{_letter(digits): target for digits, target in row} for row in rows]

    def picture(self, width: SupportsIndex, height: SupportsIndex) -> Picture:
        """An automaton with two tracks as a bitmap, with (0, 0) at the bottom left."""
        sides = " ".join(_numbers.spell(_numbers.integer(side)) for side in (width, height))
        return Picture(self._render(f'picture {self._spelt} {sides} "picture.png";'))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self._on()}, with {_counted(self.states, 'state')}>"

    def _repr_svg_(self) -> str | None:
        try:
            # A drawing refuses more, and packing a huge automaton to learn that would be slow.
            return self.export("svg") if self.tracks and self.states <= 100 else None
        except (Error, Undecided):
            return None


class Acceptor(Automaton):
    """A set of tuples of numbers. ``(2, 5) in a`` asks for one, and iteration gives all, the shortest first."""

    _spelt = "$X"

    @property
    def variables(self) -> list[str] | None:
        """The name of each track, if a formula defined it."""
        return self._native.variables()

    @property
    def accepting(self) -> set[int]:
        """The states that accept."""
        return {state for state in range(self.states) if self._native.output(state)}

    def accepts(self, *numbers: SupportsIndex) -> bool:
        """Takes a number for each track."""
        return self._native.values([[_numbers.integer(number) for number in numbers]]) == [1]

    @cached_property
    def function(self) -> "Function":
        """The function of which this is the graph. It is an error if the last track can have two values."""
        return Function(self._native.as_function())

    def __getitem__(self, index: Any) -> Any:
        return self.function[index]

    def __contains__(self, numbers: SupportsIndex | tuple[SupportsIndex, ...]) -> bool:
        several: Any = numbers if isinstance(numbers, tuple | list) or _numbers.is_array(numbers) else [numbers]
        return self.accepts(*several)

    def __bool__(self) -> bool:
        """Whether it accepts anything. With no tracks, that is its truth value."""
        return any(map(self._native.output, range(self.states)))

    def __iter__(self) -> Iterator[Any]:
        tracks, session, given = self.tracks, self._session(), 0
        variables = [f"x{place:02}" for place in range(len(tracks))]
        typed = (
            f"?{own} {name}" if isinstance(own, str) else name for own, name in zip(tracks, variables, strict=True)
        )
        call = f"$X({','.join(typed)})"
        for count in (16 << 2 * step for step in itertools.count()):
            solutions = succeeded(session.run_one("iter", f'solve "{call}" {count};', None)).solutions or []
            for solution in solutions[given:]:
                numbers = tuple(solution[name] for name in variables)
                yield numbers[0] if len(numbers) == 1 else numbers
            if (given := len(solutions)) < count:
                return

    def __repr__(self) -> str:
        return super().__repr__() if self.tracks else f"<Acceptor {'TRUE' if self else 'FALSE'}>"


class Sequence(Value):
    """Whatever is read as ``S[n]``. Several indices are written ``S[i][j]`` or ``S[i, j]``.

    A slice gives a list. NumPy's arrays are broadcast together, and give an array.
    """

    # A search through an endless sequence might never return.
    __contains__ = None

    def _arity(self) -> int:
        return len(self._native.tracks())

    def __getitem__(self, index: Any) -> Any:
        return _Row(self, ())[index]

    def __call__(self, *indices: SupportsIndex) -> Any:
        """The value: a number, None where there is none, or a tuple from a series with several components."""
        if any(map(_numbers.is_array, indices)):
            return _numbers.elementwise(self._native.values, indices)
        return self._native.values([[_numbers.integer(index) for index in indices]])[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(_Row(self, ()))

    def _along(self, fixed: tuple[int, ...], indices: range) -> list[Any]:
        """The values as the last index runs."""
        found = []
        for batch in _batches(indices, _numbers.BATCH):
            found += self._native.values([(*fixed, index) for index in batch])
        return found


def _batches(indices: range, size: int) -> Iterator[range]:
    while indices:
        yield indices[:size]
        indices = indices[size:]


@dataclass(frozen=True)
class _Row:
    """A sequence with its first indices fixed, as integers or arrays."""

    sequence: Sequence
    fixed: tuple[Any, ...]

    __contains__ = None

    def __getitem__(self, index: Any) -> Any:
        first, *rest = index if isinstance(index, tuple) and index else (index,)
        if len(self.fixed) + 1 + len(rest) > self.sequence._arity():
            raise Error(f"this takes {_counted(self.sequence._arity(), 'number')}")
        if not isinstance(first, slice):
            fixed = (*self.fixed, first if _numbers.is_array(first) else _numbers.integer(first))
            found = _Row(self.sequence, fixed) if len(fixed) < self.sequence._arity() else self.sequence(*fixed)
            return found[tuple(rest)] if rest else found
        if first.stop is None:
            raise Error("a sequence has no end, so a slice needs one")
        start, step = (
            usual if own is None else _numbers.integer(own) for own, usual in [(first.start, 0), (first.step, 1)]
        )
        stop = _numbers.integer(first.stop)
        if step == 0 or (step < 0 and first.start is None) or (stop < 0 < step and first.start is None):
            raise Error("a sequence has no end to count back from, and a step cannot be 0")
        found = self._at(range(start, stop, step))
        return [row[tuple(rest)] for row in found] if rest else found

    def __iter__(self) -> Iterator[Any]:
        for start in itertools.count(0, 64):
            yield from self._at(range(start, start + 64))

    def _at(self, indices: range) -> list[Any]:
        if any(map(_numbers.is_array, self.fixed)):
            raise Error("a slice cannot follow an array; give arrays for both, such as those of numpy.ix_")
        if len(self.fixed) + 1 < self.sequence._arity():
            return [_Row(self.sequence, (*self.fixed, index)) for index in indices]
        return self.sequence._along(self.fixed, indices)


class Word(Automaton, Sequence):
    """An automatic sequence."""

    @property
    def outputs(self) -> list[int | None]:
        """For each state, its output if it has one."""
        return [self._native.output(state) for state in range(self.states)]

    def _along(self, fixed: tuple[int, ...], indices: range) -> list[Any]:
        if abs(indices.step) > _MAX_COUNTED_STEP:
            return super()._along(fixed, indices)
        found = []
        for batch in _batches(indices, _WORD_BATCH):
            least, greatest = sorted((batch[0], batch[-1]))
            found += self._native.outputs(fixed, least, greatest + 1 - least)[:: indices.step]
        return found


class Function(Automaton, Sequence):
    """A synchronized function. Its automaton is that of its graph, whose last track is the value."""

    @property
    def graph(self) -> Acceptor:
        """It accepts the arguments, followed by their value."""
        return Acceptor(_alone(self._native.pack().replace("\n== sequence\n", "\n== acceptor\n")).find("$X"))

    def _arity(self) -> int:
        return super()._arity() - 1


class Series(Sequence):
    """A regular sequence, as a linear representation of least rank.

    A value is ``left``, times the matrix of each digit from the most significant, times ``right``. All are lists of
    rows, which Sage's ``matrix`` and SymPy's ``Matrix`` take as they are.
    """

    @property
    def rank(self) -> int:
        """The size of its matrices."""
        return self._native.size()

    @property
    def left(self) -> Matrix:
        """A row for each component."""
        return _matrix(self._native.left())

    @property
    def matrices(self) -> dict[Letter, Matrix]:
        """One for each digit, or with several indices for each tuple of digits."""
        return {_letter(digits): _matrix(self._native.matrix(digits)) for digits in self._letters()}

    @property
    def right(self) -> Matrix:
        """One column."""
        return _matrix([[entry] for entry in self._native.right()])

    def _letters(self) -> list[tuple[int, ...]]:
        return list(itertools.product(*(digits for _, digits in self._native.tracks())))

    def __eq__(self, other: object) -> bool:
        """It is decided, for all indices."""
        if not isinstance(other, Series) or not self._native.has_tracks_of(other._native):
            return False
        return (self.rank, len(self.left)) == (other.rank, len(other.left)) and bool(self._compare(other))

    def _compare(self, other: "Series") -> Verdict:
        """Both must have the same tracks."""
        session = self._session()
        succeeded(session.give("Y", other._native.pack(), False))
        indices = ["n"] if self._arity() == 1 else [f"n{place + 1}" for place in range(self._arity())]
        at = "".join(f"[{index}]" for index in indices)
        report = succeeded(
            session.run_one("==", f'theorem "?{self.tracks[0]} A{",".join(indices)} X{at}=Y{at}";', None)
        )
        return Verdict(bool(report), report.witness)

    __hash__ = Value.__hash__

    def __repr__(self) -> str:
        return f"<Series on {self._on()}, of rank {self.rank}>"

    def _repr_latex_(self) -> str | None:
        if not 0 < self.rank <= _MAX_SHOWN_RANK or len(self._letters()) > _MAX_SHOWN_LETTERS:
            return None
        named = [("v", self.left), *((f"M_{{{own}}}", rows) for own, rows in self.matrices.items()), ("w", self.right)]
        return " ".join(rf"$\displaystyle {{{name} = {_latex(rows)}}} \quad$" for name, rows in named)


def _matrix(rows: list[list[tuple[int, int]]]) -> Matrix:
    return [[_numbers.ratio(*entry) for entry in row] for row in rows]


def _latex(rows: Matrix) -> str:
    body = r" \\ ".join(" & ".join(map(_numbers.spell, row)) for row in rows)
    return rf"\left(\begin{{array}}{{{'r' * len(rows[0])}}} {body} \end{{array}}\right)"
