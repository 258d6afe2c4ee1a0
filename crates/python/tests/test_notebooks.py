"""The kernel and `%%filbert`, through Jupyter's own protocol."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import get_kernel_spec
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient


class Kernel:
    def __init__(self, name):
        self.manager, self.client = start_new_kernel(kernel_name=name)

    def run(self, code, status="ok", hook=lambda message: None):
        """Returns all the text that the cell showed, and keeps the kinds of what it displayed."""
        texts, self.kinds = [], []

        def collect(message):
            content = message["content"]
            texts.extend([content.get("text", ""), content.get("data", {}).get("text/plain", "")])
            texts.extend(content.get("traceback", []))
            self.kinds += [kind for kind in content.get("data", {}) if kind != "text/plain"]
            hook(message)

        reply = self.client.execute_interactive(code, output_hook=collect, timeout=300, stop_on_error=False)
        text = re.sub("\x1b\\[[0-9;]*m", "", "".join(texts))
        assert reply["content"]["status"] == status, text
        return text

    def complete(self, code):
        content = self.client.complete(code, reply=True)["content"]
        return [code[: content["cursor_start"]] + match for match in content["matches"]]

    def inspect(self, code, position):
        return self.client.inspect(code, position, reply=True)["content"]["data"].get("text/plain")


@contextmanager
def started(name):
    kernel = Kernel(name)
    try:
        yield kernel
    finally:
        kernel.client.stop_channels()
        kernel.manager.shutdown_kernel(now=True)


@pytest.fixture(autouse=True)
def without_the_users_settings(tmp_path_factory, monkeypatch):
    for variable in ["IPYTHONDIR", "JUPYTER_DATA_DIR"]:
        monkeypatch.setenv(variable, str(tmp_path_factory.mktemp(variable)))


@pytest.fixture
def kernel():
    with started("filbert") as kernel:
        yield kernel


@pytest.fixture
def python():
    with started("python3") as kernel:
        yield kernel


def test_verdicts_errors_and_drawings_appear(kernel):
    assert "e: FALSE: n = 1" in kernel.run('eval e "An T[n]!=T[n+1]":')
    assert "x = 0, y = 3" in kernel.run("x+y=3 & x<y")
    assert "failed: t (line 1)" in kernel.run('theorem t "0=1":', "error")
    text = kernel.run('def less "x<y":\nshow less;\n\neval e "An TT[n]=0":', "error")
    assert "input:4:12" in text and "^^" in text and "Traceback" not in text and kernel.kinds == ["image/svg+xml"]
    kernel.run('picture less 600 8 "a.png":\nseries N "n":\n%showme N\nexport less svg;')
    assert kernel.kinds == ["image/png", "text/latex", "image/svg+xml"]
    assert "too large" in kernel.run('def large "Ek n=999*k":\n%showme large')
    assert "theorem NAME" in kernel.run("help theorem")
    assert "later" not in kernel.run('quit;\n%showme T\neval later "1=1":') and kernel.kinds == []


@pytest.mark.parametrize("as_on_windows", [False, True])
def test_progress_shows_and_an_interrupt_keeps_the_definitions(kernel, endless, as_on_windows):
    assert kernel.manager.kernel_spec.interrupt_mode == "message"
    if as_on_windows:
        kernel.run("%%python\nimport os\nfilbert.kernel._CAN_SIGNAL_PROCESSES = os.kill = os.killpg = None")

    def interrupt(message):
        if message["msg_type"] == "display_data":
            kernel.manager.interrupt_kernel()

    text = kernel.run(f'def less "x<y":\ndef triple "{endless}":', "error", interrupt)
    assert re.search(r"s, [\d,]+ states", text) and "interrupted" in text
    assert "TRUE" in kernel.run("$less(1,2)")


def test_files_beside_a_notebook_replace_no_module():
    for name in ["random", "numbers", "json", "types", "ipykernel", "filbert"]:
        Path(f"{name}.py").write_text("raise SystemExit(1)")
    Path("mine.py").write_text("ANSWER = 42")
    with started("filbert") as kernel:
        assert "TRUE" in kernel.run("1=1") and kernel.run("%%python\nimport mine\nmine.ANSWER") == "42"


def test_the_history_has_what_was_typed_and_no_python_kernels(python):
    python.run("earlier = 1")
    python.client.shutdown(reply=True)
    cells = ['def less "x<y":', "$less(1,2)", "%%python\n%time 6 * 7"]
    with started("filbert") as kernel:
        assert "42" in [kernel.run(cell) for cell in cells][-1]
        for raw in [True, False]:
            reply = kernel.client.history(raw=raw, hist_access_type="search", pattern="*", reply=True)
            assert [entry[2] for entry in reply["content"]["history"]] == cells


def test_no_debugger_is_offered(kernel):
    info = kernel.client.kernel_info(reply=True)["content"]
    assert info["language_info"]["name"] == "filbert"
    assert not info["debugger"] and "debugger" not in info["supported_features"]


def test_the_install_command_names_this_python():
    def install(*flags):
        return subprocess.run([sys.executable, "-m", "filbert.kernel", "install", *flags]).returncode

    assert install("--name=mine") == install("--prefix=there", "--display-name=Other") == 0
    shipped, mine = get_kernel_spec("filbert").to_dict(), get_kernel_spec("mine").to_dict()
    assert mine == shipped | {"argv": [sys.executable, *shipped["argv"][1:]]}
    there = json.loads(Path("there/share/jupyter/kernels/filbert/kernel.json").read_text())
    assert (there["argv"], there["display_name"]) == (mine["argv"], "Other")
    with started("mine") as kernel:
        assert "TRUE" in kernel.run("1=1")
    Path("file").touch()
    assert install("--prefix=file") == install("--name=..") == 2


def test_tab_completes_and_shift_tab_helps(kernel):
    kernel.run('def lesser "x<y":')
    assert kernel.complete('# é\neval a "1=1":\ntheo') == ['# é\neval a "1=1":\ntheorem']
    assert kernel.complete('eval a "é $les') == ['eval a "é $lesser']
    assert kernel.complete("%sho") == ["%showme"] and kernel.complete("%showme les") == ["%showme lesser"]
    assert "%%python\nsession.decide" in kernel.complete("%%python\nsession.dec")
    assert "fixpoint NAME SYSTEM" in kernel.inspect("list;\nfixpoint W dt h;", 9)
    assert "automaton on msd_2 msd_2" in kernel.inspect('eval a "$lesser(1,2)":', 12)
    assert "%SGT MATRICES" in kernel.inspect("%SGT a", 2)
    assert kernel.inspect("", 0) is None


def test_the_magics_of_walnut_kernel(kernel):
    kernel.run('%DT blop "a->ab, b->a"')
    kernel.run('%DT tri "x -> xy, y -> xz, z -> x" 20\n%showme Tri')
    assert kernel.kinds == ["image/svg+xml"]
    assert "True" in kernel.run("%%python\nsession['Blop'][:999] == session['F'][:999]")
    assert "True" in kernel.run("%%python\nsession['Tri'][:999] == session['TR'][:999]")
    kernel.run("""eval ones n "?msd_blop n<=i & i<n+3 & Blop[i]=@1":
        eval shifted m "?msd_blop k<3 & Blop[m+k]=@1":
        eval zeros n "?msd_blop k<3 & Blop[n+k]=@0":""")
    kernel.run('%SGT ones msd_blop Ones\ntheorem t "?msd_blop An Ones[n]=Blop[n]+Blop[n+1]+Blop[n+2]":')
    assert "TRUE" in kernel.run("%EQ ones shifted") and "FALSE: n = 0" in kernel.run("%EQ ones zeros")
    kernel.run("%%file Word Automata Library/Mine.txt\nmsd_2\n0 7\n0 -> 0\n1 -> 0\n")
    assert "TRUE" in kernel.run("An Mine[n]=@7")

    kernel.run('def shifted "x<y":')
    mistakes = {
        "%EQ ones shifted": "has no matrices",
        "%SGT ones msd_2 W": "counts in msd_blop",
        '%DT b "a->ac"': "each letter needs a rule",
        '%DT b "a->abbb, b->a"': "Pisot",
        "%DT b": "[BOUND]",
        "%showme Nothing": "no word `Nothing`",
        "%nothing": "no magic",
        "%%file\ntext": "PATH",
    }
    for code, complaint in mistakes.items():
        assert complaint in kernel.run(code, "error")


def test_the_cell_magic_shares_a_session_with_python(python):
    python.run("import filbert\ns = filbert.Session()\ns.define('even', 'Ek n=2*k')")
    assert python.kinds == ["image/svg+xml"]
    python.run('%%filbert\ndef odd "~$even(n)":\n%showme odd')
    assert python.run("3 in s['odd']") == "True"
    assert "no automaton `odd`" in python.run("%%filbert other\n$odd(1)", "error")
    assert "several sessions" in python.run("%%filbert\n1=1", "error")
    assert "TRUE" in python.run("%%filbert s\n$odd(1)")


def test_the_hilbert_notebook_shows_what_is_stored(repository):
    def shown(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        # Progress is left out, and it may cut a stream in two.
        drawings = [output.data for output in outputs if len(output.get("data", {})) > 1]
        return "".join(output.get("text", "") for output in outputs), drawings

    stored, fresh = (nbformat.read(repository / "docs/hilbert.ipynb", 4) for _ in range(2))
    NotebookClient(fresh, timeout=300).execute()
    assert shown(fresh) == shown(stored) and shown(fresh)[0].count("TRUE") >= 15
    assert Path("generation-7.png").read_bytes() == (repository / "proofs/hilbert/generation-7.png").read_bytes()
