"""A program written against release 858e6a4. It uses every public name of that module, and must keep running as it is.

It runs in a copy of its folder.
"""

import itertools
import math
import pickle
import warnings
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import filbert


def raises(kind: type[BaseException], work: Callable[[], object]) -> bool:
    try:
        work()
    except kind:
        return True
    return False


def thue(n: int) -> int:
    return n.bit_count() % 2


def sessions() -> None:
    with filbert.Session(
        home=".",
        session_dir=Path("saved"),
        global_session=False,
        allow_write=["."],
        allow_false=True,
        strict=False,
        cross_check=True,
        certificate="python.cert",
        witness=True,
        verbose=1,
        explain=True,
        time_limit=600,
        memory_limit="8G",
        threads=2,
    ) as s:
        seen: list[filbert.Report] = []
        reports = s.run('def even "Ek n=2*k": refute r "An $even(n)":', on_report=seen.append, on_progress=print)
        assert isinstance(reports, filbert.Reports) and reports.check() == seen and "FALSE" in str(reports)
    even, refuted = reports
    assert (even.command, even.name, even.file, even.line, even.status) == ("def", "even", "input", 1, "done")
    assert (even.states, even.variables, even.rank, even.certified, even.warnings) == (2, ["n"], None, True, [])
    assert even.seconds >= 0 and even.steps and even and not refuted
    assert (refuted.holds, refuted.witness) == (True, {"n": 1})
    assert Path("python.cert").read_text("utf-8").startswith("filbert certificate ")

    s = filbert.Session()
    script = 'solve "x<2" 5: values T 0 2: sup x/y "x>y": exponent T: export T txt "t.txt"; describe T; values Q 0 1:'
    solved, listed, unbounded, exponent, exported, described, failed = s.run(script=script)
    assert (solved.solutions, listed.values) == ([{"x": 0}, {"x": 1}], [[0], [1], [1]])
    assert (unbounded.upper, exponent.lower, exponent.upper, exponent.attained) == (math.inf, 2, 2, True)
    assert exported.files == ["t.txt"] and described.output and failed.message and failed.help
    assert raises(filbert.Error, lambda: bool(failed)) and raises(AssertionError, s.run('theorem t "0=1":').check)
    assert len(filbert.Session(session_dir="saved").run(Path("use.wal")).check()) == 31
    assert len(s.run("second.wal").check()) > 5

    verdict = s.decide(formula="An T[n]!=T[n+1]")
    assert (
        isinstance(verdict, filbert.Verdict) and not verdict and (verdict.truth, verdict.witness) == (False, {"n": 1})
    )
    assert s.solve(formula="x+y=3 & x<y", count=5) == [{"x": 0, "y": 3}, {"x": 1, "y": 2}]
    assert raises(filbert.Undecided, lambda: filbert.Session(time_limit=0.1).define("a", "Ek n=4000000007*k"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert raises(filbert.FormulaWarning, lambda: s.define("f", "x2<x10"))
    s["Copy"] = s["T"]
    assert "Copy" in s and "Copy" in list(s) and s.get("Nothing") is None and raises(KeyError, lambda: s["Nothing"])
    s.close()
    assert filbert.__version__ and callable(filbert.load_ipython_extension)


def values() -> None:
    s = filbert.Session(home="saved")
    more = s.define(name="more", formula="x<y & y<3", parameters=["y", "x"])
    assert isinstance(more, filbert.Acceptor) and isinstance(more, filbert.Automaton)
    assert (more.variables, more.tracks, sorted(more)) == (["y", "x"], ["msd_2"] * 2, [(1, 0), (2, 0), (2, 1)])
    assert more and more.accepts(2, 1) is True and more.accepts(1, 2) is False and (2, 1) in more
    copy = s.define_acceptor(
        name="a", tracks=more.tracks, transitions=more.transitions, accepting=more.accepting, initial=0
    )
    assert copy == more and hash(copy) == hash(more) and len(more.transitions) == more.states
    picture = more.picture(width=3, height=3)
    picture.save(path="more.png")
    assert isinstance(picture, filbert.Picture) and Path("more.png").read_bytes() == picture.png

    word = s.define_word(name="X", tracks="msd_2", transitions=[[0, 1], [1, 0]], outputs=[0, 1], initial=0)
    assert isinstance(word, filbert.Word) and isinstance(word, filbert.Sequence) and isinstance(word, filbert.Value)
    assert word[:50] == list(itertools.islice(word, 50)) == [thue(n) for n in range(50)] and word[9:0:-4] == [0, 0, 1]
    assert (word(7), word[2**100], word.outputs, s["Grid"][1, 2], s["Grid"][1][0]) == (1, 1, [0, 1], 3, 1)
    assert s.guess_word(name="Y", system="msd_2", terms=thue, start=0, count=99) == word
    assert word.export(format="txt").startswith("msd_2")

    triple = s.guess_sync(name="triple", systems="msd_2", terms=lambda n: 3 * n, start=0, count=500)
    assert isinstance(triple.function, filbert.Function) and triple[10**20] == triple.function[10**20] == 3 * 10**20
    assert s["half"][:3] == [0, None, 1] and s["half"].graph.accepts(10, 5)

    ones = s.guess_series(name="Ones", system="msd_2", terms=[n.bit_count() for n in range(99)], start=0, count=99)
    assert isinstance(ones, filbert.Series) and (ones.rank, ones[255], s["third"][1, 1]) == (2, 8, Fraction(2, 3))
    assert s.define_series(name="Z", system="msd_2", left=ones.left, matrices=ones.matrices, right=ones.right) == ones


def pickles() -> None:
    stored: dict[str, Any] = {path.stem: pickle.loads(path.read_bytes()) for path in Path("pickles").iterdir()}
    s = filbert.Session(home="saved")
    for name in ["signed", "text", "W", "Back", "half", "G", "count", "third", "multiples"]:
        assert stored[name] == s[name] == pickle.loads(pickle.dumps(stored[name])), name
    assert stored["ordered"].variables == ["y", "x"] and (5, 2) in stored["ordered"] and (2, 5) not in stored["ordered"]
    assert stored["truth"] and (1, 3) in stored["counted"] and stored["signed"].accepts(-3, 3)
    assert stored["W"][:7] == stored["Back"][:7] == [0, 0, 1, 0, 0, 1, 0] and stored["G"][:6] == [0, 1, 1, 2, 3, 3]
    assert (stored["third"][2, 2], stored["multiples"][102], stored["count"][8]) == (Fraction(8, 3), 2, 3)
    # It brings its number system along.
    fresh = filbert.Session()
    fresh["W"] = stored["W"]
    assert fresh.decide("?msd_dt An W[n]=@1 => W[n+1]=@0")

    solved, supremum = stored["reports"].check()
    assert (len(solved.solutions), supremum.upper, supremum.attained) == (2, Fraction(7, 3), False)
    assert stored["verdict"] == filbert.Verdict(False, {"n": 1}) and stored["picture"].png.startswith(b"\x89PNG")
    progress = stored["progress"]
    assert (progress.step, progress.states, progress.memory, progress.seconds) == ("x<y", 2, 1 << 20, 0.5)
    assert isinstance(stored["error"], filbert.Error) and isinstance(stored["undecided"], filbert.Undecided)


values()
pickles()
sessions()
print("all is as it was")
