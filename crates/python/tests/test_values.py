"""Acceptors, words, functions and series: reading, building, guessing, drawing and pickling."""

import itertools
import math
import pickle
import random
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import filbert
import pytest


def wythoff(n):
    return (n + math.isqrt(5 * n * n)) // 2


def test_words_take_indices_and_slices(s):
    thue = [n.bit_count() % 2 for n in range(3000)]
    word = s["T"]
    assert word[:3000] == thue and word[50:3:-7] == thue[50:3:-7] and word[5:5] == []
    assert list(itertools.islice(word, 200)) == thue[:200] and word(7) == 1
    assert (word.tracks, word.outputs, word.transitions) == (["msd_2"], [0, 1], [{0: 0, 1: 1}, {0: 1, 1: 0}])
    for index in [-1, slice(2, None), slice(-3), slice(0, 4, 0), 1.0, (1, 2), "1"]:
        with pytest.raises(filbert.Error):
            word[index]
    with pytest.raises(TypeError):
        assert 2 in word


def test_several_indices_and_negative_ones(s):
    s.run('word G "T[i]+2*T[j]": word N "?msd_neg_2 n<0"=1:').check()
    assert s["G"][1][2] == s["G"][1, 2] == s["G"](1, 2) == 3
    assert s["G"][0:2, 0:3] == [[0, 2, 2], [1, 3, 3]]
    assert s["N"][-2:2] == [1, 1, 0, 0]


@pytest.mark.parametrize("system", ["msd_2", "lsd_3", "msd_fib", "lsd_trib", "msd_dt", "lsd_os", "msd_neg_2"])
def test_a_slice_has_the_value_at_each_index(s, system):
    s.run(f"""morphism h "a->aab b->a"; fixpoint W dt h; ost os [0 3] [1 2];
        word One "?{system} Ek n=3*k"=1 "?{system} Ek n=2*k"=2:
        word Two "?{system} i<j"=1 "?{system} Ek j=2*k"=2:""").check()
    one, two = s["One"], s["Two"]
    for start, stop, step in [(0, 700, 1), (2**64 - 9, 2**64 + 9, 1), (500, 3, -7), (1, 900, 16), (1, 900, 17)]:
        indices = range(start, stop, step)
        assert one[start:stop:step] == [1 if n % 3 == 0 else 2 * (n % 2 == 0) for n in indices]
        for i in [0, 40, 2**70]:
            assert two[i, start:stop:step] == [1 if i < j else 2 * (j % 2 == 0) for j in indices]


def test_slices_of_partial_words_of_several_systems_and_of_many_batches(s):
    s.run('morphism h "0->01 1->0"; promote Holes h; reverse Back Holes;').check()
    for word in [s["Holes"], s["Back"]]:
        assert word[:99] == [word(n) for n in range(99)] and word[:4] == [0, 1, 0, None]
    assert s["HS"][37, 4, :9] == [s["HS"](37, 4, y) for y in range(9)]
    assert sum(row.count(1) for row in s["HS"][37, :9, :9]) == 1
    assert s["T"][140_000:0:-1] == [n.bit_count() % 2 for n in range(140_000, 0, -1)]


def test_acceptors_are_sets(s):
    assert list(s.define("few", "?msd_fib x+y=3 & x<y")) == [(1, 2), (0, 3)]
    odd = s.define("odd", "?lsd_3 Ek n=2*k+1")
    assert list(itertools.islice(odd, 100)) == list(range(1, 200, 2))
    assert 7 in odd and 8 not in odd and (1, 2) in s["few"]
    assert odd and not s.define("none", "n<n") and not s.define("no", "0=1") and s.define("yes", "0=0").accepts()


def test_functions_are_partial(s):
    s.run('function half(n) x "?lsd_fib n=2*x": function sum(a,b) x "x=a+b":').check()
    assert s["half"][:5] == [0, None, 1, None, 2] and s["half"][2 * 10**40] == 10**40
    assert s["sum"][2, 3] == 5 and s["sum"].graph.accepts(2, 3, 5)
    with pytest.raises(filbert.Error):
        s["half"][-2]
    with pytest.raises(filbert.Error, match="no function"):
        s.define("less", "x<y")[3]


@pytest.mark.parametrize("system", ["msd_3", "lsd_3"])
def test_a_series_is_the_product_of_its_matrices(s, system):
    series = s.guess_series("S", system, lambda n: (Fraction(n * n, 3), n), count=300)
    assert series[10**20] == (Fraction(10**40, 3), 10**20) and type(series[3][0]) is int

    def times(a, b):
        return [[sum(map(math.prod, zip(row, column, strict=True))) for column in zip(*b, strict=True)] for row in a]

    product = series.left
    for digit in [1, 0, 2]:
        product = times(product, series.matrices[digit])
    assert times(product, series.right) == [[Fraction(121, 3)], [11]]
    assert s.define_series("Copy", system, series.left, series.matrices, series.right) == series


def test_series_in_two_variables_go_both_ways(s):
    s.run('series S a b "i<a & j<2*b":').check()
    series = s["S"]
    assert series[3, 5] == 30
    assert s.define_series("Copy", "msd_2", series.left, series.matrices, series.right)[3][5] == 30
    assert s.define_series("Ones", "msd_2", [1, 0], [[[1, 0], [0, 1]], [[1, 1], [0, 1]]], [0, 1])[255] == 8
    s.run('series Swapped a b "i<2*a & j<b": series Other a b "i<a & j<3*b":').check()
    assert s["Swapped"] == series != s["Other"] and hash(s["Swapped"]) == hash(series)


def test_guesses_from_lists_functions_and_dictionaries(s):
    def thue(n):
        return n.bit_count() % 2

    for terms in [thue, map(thue, range(99)), s["T"], {n: thue(n) for n in range(99)}]:
        assert s.guess_word("W", "msd_2", terms) == s["T"]
    assert s.guess_word("W", "msd_2", map(thue, itertools.count(1)), start=1, count=99)[1:999] == s["T"][1:999]
    lower = s.guess_sync("A", "msd_fib", wythoff)
    assert lower[10**30] == wythoff(10**30) and s.decide("?msd_fib An A[n+1]>A[n]")
    assert s.guess_sync("B", "msd_fib msd_fib", [(n, wythoff(n)) for n in range(999)]) == lower
    assert s.guess_sync("C", ["msd_2"] * 3, lambda n: (n + 1, 2 * n)).accepts(10**9, 10**9 + 1, 2 * 10**9)
    with pytest.raises(filbert.Error, match="no guess"):
        s.guess_word("W", "msd_2", random.Random(0).choices([0, 1], k=500))
    with pytest.raises(filbert.Error, match="integer"):
        s.guess_series("W", "msd_2", [0.5] * 50)


def test_tables_of_transitions(s):
    parity = {"odd": {0: "odd", 1: "even"}, "even": {0: "even", 1: "odd"}}
    assert s.define_word("W", "msd_2", parity, {"even": 0, "odd": 1}, initial="even") == s["T"]
    assert s.define_word("W", "msd_2", [[0, 1], [1, 0]], [5, None])[:4] == [5, None, None, 5]
    less = s.define("less", "?msd_fib x<y")
    assert s.define_acceptor("copy", less.tracks, less.transitions, less.accepting) == less
    assert s.decide("?msd_fib An $copy(n,n+1)")
    assert s.define_acceptor("signs", [[-1, 1]], [{-1: 0}], [0]).tracks == [(-1, 1)]
    bad = [([[0, 2], [1, 0]], [0, 1]), ([[0, 1], [1, 0]], [0]), ([{7: 0}], [0]), ([{(0, 0): 0}], [0]), ([[0]], [2**40])]
    for transitions, outputs in bad:
        with pytest.raises(filbert.Error):
            s.define_word("W", "msd_2", transitions, outputs)
    assert s["W"][0] == 5


SCRIPT = """morphism h "a->aab b->a"; fixpoint W dt h; reverse Back W; def less(y,x) "?lsd_dt x<y": def truth "1=1":
    function twice(n) x "?msd_dt x=2*n": series count n "?msd_dt i<n & W[i]=@1": def signed "?lsd_neg_fib x<y":
    reg raw {-1,1} "1*"; morphism g "0->01 1->0"; promote Holes g; series zero "n-n":"""
NAMES = ["W", "Back", "less", "truth", "twice", "count", "signed", "raw", "Holes", "HS", "TR", "zero"]


@pytest.mark.parametrize("name", NAMES)
def test_values_travel_with_their_systems(s, name):
    s.run(SCRIPT).check()
    value, other = s[name], filbert.Session()
    other["X"] = copy = pickle.loads(pickle.dumps(value))
    assert type(copy) is type(value) and copy == value == other["X"] and hash(copy) == hash(value)
    assert [known for known in NAMES if s[known] == copy] == [name]
    assert getattr(copy, "variables", None) == getattr(value, "variables", None)


def test_a_system_that_travels_is_saved_and_never_replaces_another(s):
    s.run(SCRIPT).check()
    other = filbert.Session(session_dir="saved")
    other["Back"], other["W"] = s["Back"], s["W"]
    assert other.decide("?msd_dt An W[n]=@1 => W[n+1]=@0")
    assert filbert.Session(home="saved")["W"] == s["W"]
    rival = filbert.Session()
    rival.run('morphism h "0->01 1->0"; fixpoint V dt h;').check()
    with pytest.raises(filbert.Error, match="another system"):
        rival["W"] = s["W"]


def test_reports_verdicts_and_errors_can_be_pickled(s):
    for value in [s.run('eval e "An n<5":'), s.decide("An n<5")]:
        assert pickle.loads(pickle.dumps(value)) == value
    with pytest.raises(filbert.Error) as raised:
        s["Nothing"]
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    with pytest.raises(TypeError, match="each task"):
        pickle.dumps(s)


def test_a_stored_pickle_opens():
    text = "filbert value 1\n== variables n\n== acceptor\nmsd_2\n\n0 1\n0 -> 0\n1 -> 1\n\n1 0\n0 -> 0\n1 -> 1\n"
    stored = b"cfilbert._values\nunpickle\n(V" + text.replace("\n", r"\u000a").encode() + b"\ntR."
    assert pickle.loads(stored) == filbert.Session().define("even", "Ek n=2*k")
    with pytest.raises(filbert.Error, match="newer Filbert"):
        pickle.loads(stored.replace(b"value 1", b"value 2"))


def test_values_draw_themselves_and_write_nothing(s):
    assert ElementTree.fromstring(s["T"]._repr_svg_()).tag.endswith("svg")
    assert s.define("large", "Ek n=999*k")._repr_svg_() is None
    assert s.guess_series("N", "msd_2", range(64))._repr_latex_().count(r"\begin{array}") == 4
    picture = s.define("less", "x<y").picture(20, 10)
    assert picture._repr_png_().startswith(b"\x89PNG") and repr(picture) == "<Picture of 20 by 10>"
    assert s.define("one", "n=1").export("re") == "0*1\n"
    assert list(Path().iterdir()) == []
