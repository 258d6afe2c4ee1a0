"""With NumPy, SymPy, Sage, process pools and Dask."""

import importlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import filbert
import numpy
import pytest
import sympy
from distributed import Client, LocalCluster


def test_numpy(s):
    terms = numpy.array(s["T"][: numpy.int64(200)], dtype=numpy.uint8)
    assert s.guess_word("W", "msd_2", terms) == s.guess_word("V", "msd_2", terms == 1) == s["T"]
    assert s.define_word("W", "msd_2", numpy.array([[0, 1], [1, 0]]), numpy.arange(2)) == s["T"]
    assert s.guess_series("S", "msd_2", numpy.arange(200).reshape(100, 2))[numpy.int32(1000)] == (2000, 2001)


def test_numpy_arrays_as_indices(s):
    s.run('word G "T[i]+2*T[j]": function half(n) x "n=2*x": series N "n": series third "N[n]/3":').check()
    word, n = s["T"], numpy.arange(3000)
    assert word[n].dtype == numpy.int64 and word[n].tolist() == word(n).tolist() == word[:3000]
    assert (word[2 * n] == word[n]).all() and word[n.reshape(3, 1000)].shape == (3, 1000) and word[n[:0]].size == 0
    assert word[numpy.array([2**64 - 1], numpy.uint64)][0] == 0 and word[numpy.array([2**99])][0] == 1
    assert s["G"][n[:4], n[1:5]].tolist() == s["G"][n[:4]][n[1:5]].tolist() == [2, 3, 1, 2]
    assert s["G"][numpy.ix_(n[:2], n[:3])].tolist() == s["G"][:2, :3] and s["G"][1, n[:2]].tolist() == [1, 3]
    assert s["half"][n[:3]].tolist() == [0, None, 1] and s["third"][n[:2]].tolist() == [0, Fraction(1, 3)]
    assert s["N"][numpy.array([1, 2**63 + 1], numpy.uint64)].tolist() == [1, 2**63 + 1]
    assert s.guess_series("V", "msd_2", lambda n: (n, 1), count=99)[n[5:7]].tolist() == [[5, 1], [6, 1]]
    assert n[:2] in s.define("less", "x<y") and n[1::-1] not in s["less"]
    for index in [(n / 2, 0), (n > 0, 0), (-n, 0), (n[:2], n[:3]), (n, slice(2)), (numpy.array([0.5], object), 0)]:
        with pytest.raises(filbert.Error):
            s["G"][index]


def test_sympy(s):
    series = s.guess_series("S", "msd_2", lambda n: sympy.Rational(n * n, 3), count=sympy.Integer(200))
    left, right, matrices = sympy.Matrix(series.left), sympy.Matrix(series.right), series.matrices
    zero, one = sympy.Matrix(matrices[0]), sympy.Matrix(matrices[1])
    assert left * one * zero * one * right == sympy.Matrix([[sympy.Rational(25, 3)]])
    assert s.define_series("Copy", "msd_2", left, [zero, one], right) == series


def test_sage():
    sage = importlib.import_module("sage.all__sagemath_modules")
    ZZ, QQ, matrix, vector = sage.ZZ, sage.QQ, sage.matrix, sage.vector
    s = filbert.Session(time_limit=ZZ(60), threads=ZZ(1), memory_limit=ZZ(2) ** 32)
    assert s["T"][ZZ(0) : ZZ(4)] == [0, 1, 1, 0] and s["T"][ZZ(2) ** 200] == 1
    assert len(s.solve("x<9", ZZ(3))) == 3 and s.define("less", "x<y").accepts(ZZ(2), ZZ(10) ** 30)
    assert s.guess_word("W", "msd_2", lambda n: sum(ZZ(n).digits(2)) % 2) == s["T"]
    series = s.guess_series("S", "msd_2", [QQ(n * n) / 3 for n in range(200)])
    assert series[5] == Fraction(25, 3)
    left, right = matrix(QQ, series.left), matrix(QQ, series.right)
    zero, one = (matrix(QQ, series.matrices[ZZ(digit)]) for digit in range(2))
    assert (left * one * zero * one * right)[0, 0] == QQ(25) / 3
    assert s.define_series("Copy", "msd_2", left[0], {ZZ(0): zero, ZZ(1): one}, right) == series
    assert s.guess_series("V", "msd_2", lambda n: vector(ZZ, [n, 1]), count=99)[500] == (500, 1)
    with pytest.raises(filbert.Error):
        s["T"][QQ(1) / 2]


@pytest.fixture
def sweep(repository, monkeypatch):
    monkeypatch.syspath_prepend(repository / "crates/python/examples")
    return importlib.import_module("sweep")


def agrees_with_brute_force(findings):
    assert len(findings) == 84
    decided = [finding for finding in findings if finding.word is not None]
    assert len(decided) > 40 and {finding.answer for finding in decided} == {"cube-free", "has a cube"}
    for finding in decided:
        images, prefix = dict(rule.split("->") for rule in finding.morphism.split()), "0"
        while len(prefix) < 200:
            prefix = "".join(images[letter] for letter in prefix)
        assert "".join(map(str, finding.word[:200])) == prefix[:200]
        has_cube = any(prefix[i : i + 3 * n] == prefix[i : i + n] * 3 for i in range(100) for n in range(1, 33))
        assert finding.verdict == has_cube


def test_the_sweep_in_a_process_pool(sweep):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        agrees_with_brute_force(sweep.sweep(executor, 3))


def test_the_sweep_on_a_dask_cluster(sweep):
    cluster = LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        agrees_with_brute_force(sweep.sweep(client.get_executor(), 3))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_a_fork_does_not_wait_for_threads_that_it_has_lost():
    def large():
        # Large enough to be shared among threads.
        assert filbert.Session(threads=2).define("a", "Ek x+y=100003*k").states > 100_000

    large()
    child = multiprocessing.get_context("fork").Process(target=large, daemon=True)
    child.start()
    child.join(300)
    assert child.exitcode == 0
