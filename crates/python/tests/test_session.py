"""Commands, verdicts, errors, limits and threads."""

import json
import math
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import filbert
import pytest


def command(name, *arguments):
    return subprocess.run([Path(sys.executable).with_name(name), *arguments], capture_output=True, text=True)


def test_verdicts_solutions_and_definitions(s):
    verdict = s.decide("An T[n]!=T[n+1]")
    assert (bool(verdict), verdict.witness, repr(verdict)) == (False, {"n": 1}, "FALSE: n = 1")
    assert s.decide("An Ek n=2*k | n=2*k+1") == True  # noqa: E712
    assert s.decide("An\n n>=0\n# a remark")
    assert s.solve("x+y=3 & x<y", 5) == [{"x": 0, "y": 3}, {"x": 1, "y": 2}]
    assert s.solve("x<0") == []
    less = s.define("less", "x<y")
    assert (less.states, less.variables, less.accepts(2, 10**30)) == (2, ["x", "y"], True)
    assert s.define("more", "x<y", ["y", "x"]).accepts(3, 2)
    assert "less" in s and "$less" in s and "T" in s and "Less" not in s


def test_a_file_beside_is_listed_only_as_what_it_holds(s):
    built_in = set(s)
    files = {
        "b000120": "# A000120\n0 0\n1 1\n2 1\n",
        "braces": "{0, 1, 1, 0}\n",
        "pari": "%1 = [0, 1, 1]\n",
        "titled": "Thue Morse\n0 1\n1 0\n",
        "notes": "Try the next base tomorrow\n",
        "script": 'def a "x<y";\n',
        "not a name": "true\n",
        "empty": "",
        "Table": "# A remark -> with / marks\n{0,1}\n0 1\n0 -> 0\n",
        "Sum": s.guess_series("N", "msd_2", range(64)).export("txt"),
        "swap": "{0, 1}\n0\n0 -> 0 / 1\n1 -> 0 / 0\n",
        "mu": "0->01 1->10\n",
        "twice": "(2*%0)\n",
    }
    for name, text in files.items():
        Path(f"{name}.txt").write_text(text, "utf-16" if name == "Table" else "utf-8")
    assert set(s) - built_in == {"N", "Table", "$Table", "Sum", "swap", "mu", "#twice"}
    assert "b000120" not in s and s["Sum"][5] == 5


def test_numbers_have_any_size():
    s, digits = filbert.Session(witness=True), "1" + "0" * 6000
    assert s.solve(f"x={digits}+1") == [{"x": 10**6000 + 1}]
    assert repr(s.decide(f"Ex x={digits}")) == f"TRUE: x = {digits}"
    assert s["T"][10**6000] == (10**6000).bit_count() % 2


def test_a_report_has_every_key_of_the_json():
    script = """def even "Ek n=2*k": refute r "An $even(n)": solve "n<2" 3: series h "n": series g "h[n]/2":
        values g 0 1: exponent T: sup x/y "x>y": eval bad "x<": export even txt; help list;"""
    Path("s.wal").write_text(script)
    reports = filbert.Session(explain=True).run(Path("s.wal"))
    printed = [json.loads(line) for line in command("prove", "--format=json", "--explain", "s.wal").stdout.splitlines()]
    assert len(reports) == len(printed) == 11
    for report, keys in zip(reports, printed, strict=True):
        assert all(hasattr(report, key) for key in keys)
        for key in keys.keys() - {"seconds", "steps", "witness", "solutions", "values", "lower", "upper"}:
            assert getattr(report, key) == keys[key]
    assert (reports[1].witness, reports[2].solutions) == ({"n": 1}, [{"n": 0}, {"n": 1}])
    assert reports[5].values == [[0], [Fraction(1, 2)]]
    assert (reports[6].upper, reports[7].upper) == (2, math.inf)


def test_run_reports_failures_and_check_raises_them(s):
    assert [report.status for report in s.run('eval a "x<": theorem b "0=1": theorem c "1=1":')] == [
        "error",
        "false",
        "true",
    ]
    with pytest.raises(AssertionError, match="input:2: b: FALSE"):
        s.run('\ntheorem b "0=1":').check()
    with pytest.raises(filbert.Error, match="no word `Q`"):
        s.run('theorem b "0=1": theorem c "Q[0]=1":').check()
    assert len(s.run('refute b "0=1":').check()) == 1


def test_errors_underline_the_source(s):
    with pytest.raises(filbert.Error) as raised:
        s.decide("An TT[n]=0")
    lines = str(raised.value).splitlines()
    source = next(place for place, line in enumerate(lines) if "An TT" in line)
    assert lines[source + 1].index("^^") == lines[source].index("TT")
    with pytest.raises(filbert.Error, match="must be closed"):
        s.decide("n>0")
    with pytest.raises(KeyError, match="did you mean"):
        s["TRR"]


@pytest.mark.parametrize("quote", ['"', "”", "''"])
def test_a_formula_cannot_smuggle_in_a_command(s, quote):
    with pytest.raises(filbert.Error):
        s.decide(f"0=1{quote}; theorem t {quote}1=1")
    assert "t" not in s


def test_a_trap_is_a_warning_or_under_strict_an_error(s):
    with pytest.warns(filbert.FormulaWarning, match="ASCII order") as warned:
        s.define("f", "x2<x10")
    assert warned[0].filename == __file__
    with pytest.raises(filbert.Error, match="ASCII order"):
        filbert.Session(strict=True).define("f", "x2<x10")


def test_undecided_never_reads_as_false(endless):
    s = filbert.Session(time_limit=0.2)
    with pytest.raises(filbert.Undecided, match="time limit"):
        s.define("triple", endless)
    [report] = s.run(f'def triple "{endless}":')
    assert report.status == "limit"
    with pytest.raises(filbert.Undecided):
        bool(report)


def test_ctrl_c_cancels_and_keeps_the_definitions(s, endless):
    seen = []

    def interrupt(progress):
        seen.append(progress)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        s.run(f'def less "x<y": def triple "{endless}": def later "x>y":', on_progress=interrupt)
    assert seen[0].memory > 0 and s["less"].accepts(1, 2)
    assert "triple" not in s and "later" not in s


def test_other_threads_run_meanwhile(s, endless):
    # The timer's thread needs the GIL, and only it can end the command.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        s.define("triple", endless)
    assert s.decide("1=1")


def test_threads_and_callbacks_can_share_a_session(s):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: s.solve(f"x=2*{k}")[0]["x"], range(40)))
    assert found == list(range(0, 80, 2))
    seen = []
    s.run('def a "x=1": def b "x=2":', on_report=lambda report: seen.append(list(s[report.name])))
    assert seen == [[1], [2]]


def test_flags_are_keywords():
    filbert.Session(session_dir="saved").define("less", "x<y")
    assert filbert.Session(home=Path("saved"), memory_limit="2G", threads=1)["less"].accepts(1, 2)
    for keywords in [{"home": "missing"}, {"time_limit": -1}, {"threads": 0}, {"memory_limit": "much"}]:
        with pytest.raises(filbert.Error, match="invalid value"):
            filbert.Session(**keywords)


def test_a_certificate_lists_what_python_gave():
    with filbert.Session(certificate="c") as s:
        s.define_word("W", "msd_2", [[0, 1], [1, 0]], [0, 1])
        assert s.run('theorem same "An W[n]=T[n]":')[0].certified
    checked = command("filbert-check", "c")
    assert checked.returncode == 0 and '"same" is TRUE' in checked.stdout
    assert "W is given by a program" in checked.stdout
    Path("c").write_text(Path("c").read_text().replace("same true", "same false"))
    assert command("filbert-check", "c").returncode == 1


@pytest.mark.parametrize("name", ["prove", "filbert"])
def test_the_commands_keep_their_exit_codes(name, endless):
    scripts = ['theorem t "1=1":', 'theorem t "1=0":', "oops;", f'def t "{endless}":']
    assert [command(name, "--time-limit=0.2", "-e", script).returncode for script in scripts] == [0, 1, 2, 3]
    assert command(name, "--version").stdout == f"{name} {filbert.__version__}\n"


def test_the_hilbert_proofs_hold(s, repository):
    reports = s.run(repository / "proofs/hilbert.wal").check()
    assert sum(report.holds is True for report in reports) == 15
    assert len(s.run(str(repository / "proofs/hilbert.wal")).check()) == len(reports)
    with pytest.raises(filbert.Error, match=r"cannot read missing\.wal"):
        s.run("missing.wal").check()


def test_no_input_crashes_the_interpreter(s):
    word, series = s["T"], s.guess_series("N", "msd_2", range(64))
    odd = [None, -1, 0, 2**70, 1.5, "", "X", "msd_2", "../x", "\0", "\ud800", "(" * 5000, b"x", [], [[]], {}, word]
    odd += [[[0, 1], [1, 0]], [0, 1], {0: {5: 0}}, {(0, 0): [[1]]}, slice(2), (1, 2), [2**40], [[1]], "x<y"]
    methods = [s.run, s.decide, s.solve, s.define, s.define_word, s.define_acceptor, s.define_series, s.guess_word]
    methods += [s.guess_series, s.guess_sync, s.__getitem__, s.__setitem__, word, word.__getitem__, word.export]
    methods += [series, series.__getitem__, s["HS"].picture, s.define("less", "x<y").accepts]
    chance, refused = random.Random(0), 0
    for _ in range(6000):
        arguments = chance.choices(odd, k=chance.randint(1, 5))
        arguments[:2] = ["X", "msd_2"] if chance.random() < 0.5 else arguments[:2]
        try:
            chance.choice(methods)(*arguments)
        except filbert.Error as error:
            assert "internal error" not in str(error)
            refused += 1
        except TypeError:
            pass
    assert refused > 500 and s.decide("An T[n]<2")
