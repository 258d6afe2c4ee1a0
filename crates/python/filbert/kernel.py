"""The Jupyter kernel. It is IPython's, with every cell taken for ``%%filbert`` unless it starts with another magic.

``python -m filbert.kernel install`` tells Jupyter of it.
"""

import argparse
import json
import os
import re
import shlex
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from ipykernel.ipkernel import IPythonKernel
from ipykernel.kernelapp import IPKernelApp
from ipykernel.zmqshell import ZMQInteractiveShell
from IPython.core.magic import no_var_expand
from jupyter_client.kernelspec import KernelSpecManager
from traitlets import Type

import filbert

from . import _native
from ._cells import CellFailed, register, session_of
from ._magics import HELP

_CELL_MAGIC = re.compile(r"\s*(%%python|%%file)\b(.*)\n?")
# With `-m`, a `random.py` beside the notebook would replace Python's own before any line here had run. IPython puts the
# folder back on the path, after the standard library.
_LAUNCH = "import sys; sys.path[:] = filter(None, sys.path); from filbert.kernel import main; main()"
_CAN_SIGNAL_PROCESSES = os.name != "nt"


def _write_file(line: str, cell: str) -> None:
    words = [word.strip("\"'") for word in shlex.split(line, posix=False)]
    appends = words[:1] in (["-a"], ["--append"])
    if not words[appends:]:
        raise CellFailed(f"error: this is written\n\n{HELP['%%file']}")
    path = Path(os.path.expandvars(" ".join(words[appends:]))).expanduser()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a" if appends else "w", encoding="utf-8") as file:
            file.write(cell)
    except OSError as error:
        raise CellFailed(f"error: cannot write {path}: {error.strerror}") from None
    print(f"wrote {path}")


def _as_python(code: str) -> str:
    magic = _CELL_MAGIC.match(code)
    if magic is None:
        return f"get_ipython().run_cell_magic('filbert', 'session', {code!r})" if code.strip() else ""
    if magic[1] == "%%file":
        return f"get_ipython().run_cell_magic('file', {magic[2]!r}, {code[magic.end() :] or chr(10)!r})"
    return f"{magic[2].strip()}\n{code[magic.end() :]}"


def _is_python(code: str) -> bool:
    return code.lstrip().startswith("%%python")


def _blanked(code: str) -> str:
    """Python code, with every position as it was."""
    return code.replace("%%python", "#python ", 1)


class _Typed(str):
    """A whole cell. IPython's magics also have code transformed, and that is Python."""


class _Shell(ZMQInteractiveShell):
    """It translates a cell only to run it, so the history has what was typed."""

    def transform_cell(self, raw_cell: str) -> Any:
        return super().transform_cell(_as_python(raw_cell) if isinstance(raw_cell, _Typed) else raw_cell)

    def init_history(self) -> None:
        # The usual file is shared with every Python kernel.
        assert self.profile_dir is not None
        own = Path(self.profile_dir.location, "filbert-history.sqlite")
        self.config.HistoryManager.setdefault("hist_file", str(own))
        super().init_history()


class FilbertKernel(IPythonKernel):
    shell_class = Type(_Shell)
    implementation = "filbert"
    banner = f"Filbert {filbert.__version__}. Type a formula, a command, or `help`."
    implementation_version = filbert.__version__
    # Every front end can highlight the shell, which has `#` comments, quotes over several lines, and `$name` in them.
    language_info = {  # noqa: RUF012
        "name": "filbert",
        "version": filbert.__version__,
        "mimetype": "text/x-sh",
        "file_extension": ".wal",
        "codemirror_mode": "shell",
        "pygments_lexer": "bash",
    }

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        assert self.shell is not None
        home = Path(os.environ.get("WALNUT_HOME", "."))
        session = filbert.Session(home=home if home.is_dir() else None, allow_false=True)
        self.shell.user_ns.update(filbert=filbert, session=session)
        register(self.shell)
        self.shell.register_magic_function(no_var_expand(_write_file), "cell", "file")
        self.help_links = []

    async def do_execute(self, code: str, *arguments: Any, **keywords: Any) -> Any:
        return await super().do_execute(_Typed(code), *arguments, **keywords)

    def do_history(self, hist_access_type: str, output: bool, raw: bool, *arguments: Any, **keywords: Any) -> Any:
        return super().do_history(hist_access_type, output, True, *arguments, **keywords)

    @property
    def kernel_info(self) -> dict[str, Any]:
        """IPython's debugger could step only through the Python that runs a cell."""
        info: dict[str, Any] = super().kernel_info
        features = [feature for feature in info.get("supported_features", []) if feature != "debugger"]
        return {**info, "debugger": False, "supported_features": features}

    def _send_interrupt_children(self) -> None:
        """On Windows, VS Code can interrupt a kernel that is not Python's only by a message, which IPython's drops."""
        if _CAN_SIGNAL_PROCESSES:
            super()._send_interrupt_children()
        else:
            signal.raise_signal(signal.SIGINT)

    def do_complete(self, code: str, cursor_pos: int) -> Any:
        if _is_python(code):
            return super().do_complete(_blanked(code), cursor_pos)
        before = code[:cursor_pos]
        if magic := re.search(r"(?:^|\n)[ \t]*(%+\w*)\Z", before):
            length, matches = len(magic[1]), [known for known in HELP if known.startswith(magic[1])]
        else:
            # The arguments of a magic are names, as those of `show` are.
            command = re.sub(r"\A\s*%\w+", "show", _last_command(before))
            length, matches = _native.completions(list(self._session()), command)
        place = {"cursor_start": cursor_pos - length, "cursor_end": cursor_pos}
        return {"status": "ok", "matches": matches, **place, "metadata": {}}

    def do_inspect(self, code: str, cursor_pos: int, detail_level: int = 0, omit_sections: Any = ()) -> Any:
        """Describes the name at the cursor, or else explains the command that it is in."""
        if _is_python(code):
            return super().do_inspect(_blanked(code), cursor_pos, detail_level, omit_sections)
        words = (
            own for own in re.finditer(r"[$%]*[A-Za-z]\w*", code, re.ASCII) if own.start() <= cursor_pos <= own.end()
        )
        word = next(words, None)
        command = _last_command(code[: word.end() if word else cursor_pos].rstrip(";:")).split()
        text = ""
        if word and len(command) > 1 and word[0] in self._session():
            text = str(self._session().run(f"describe {word[0]};"))
        elif command:
            text = HELP.get(command[0]) or _native.manual(command[0]).strip("\n")
        return {"status": "ok", "found": bool(text), "data": {"text/plain": text} if text else {}, "metadata": {}}

    def do_is_complete(self, code: str) -> Any:
        if _CELL_MAGIC.match(code):
            is_complete = code.rstrip(" ").endswith("\n")
        else:
            is_complete = code.rpartition("\n")[2].lstrip().startswith("%") or _native.is_complete(code)
        return {"status": "complete"} if is_complete else {"status": "incomplete", "indent": ""}

    def _session(self) -> filbert.Session:
        assert self.shell is not None
        return session_of(self.shell.user_ns, "session")


def _last_command(text: str) -> str:
    """What follows the last terminator, comment or magic."""
    without_remarks = re.sub(r"^[ \t]*(?:#(?!\w+\()|//|%).*\n", "", text, flags=re.MULTILINE)
    return re.split("[;:]", without_remarks)[-1]


def _specification(python: str, display_name: str) -> dict[str, Any]:
    """The wheel has a copy, for whichever `python` Jupyter finds."""
    return {
        "argv": [python, "-c", _LAUNCH, "-f", "{connection_file}"],
        "display_name": display_name,
        "language": "filbert",
        "interrupt_mode": "message",
        "metadata": {"debugger": False},
    }


def _install(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m filbert.kernel install",
        description="Tells Jupyter of the Filbert kernel, by the full path of this Python.",
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--user", action="store_true", help="for every Jupyter of this user (the default)")
    place.add_argument(
        "--sys-prefix", dest="prefix", action="store_const", const=sys.prefix, help="in this environment"
    )
    place.add_argument("--prefix", metavar="DIR", help="in the environment at DIR")
    parser.add_argument("--name", default="filbert", help="the name that notebooks store (default: %(default)s)")
    parser.add_argument("--display-name", default="Filbert", help="the name in menus (default: %(default)s)")
    given = parser.parse_args(arguments)
    # Jupyter replaces the folder of this name, and would take `..` for one.
    if not re.fullmatch(r"\w[\w.-]*", given.name, re.ASCII):
        parser.error("a name starts with a letter or a digit, and may also have `_`, `.` and `-`")
    with tempfile.TemporaryDirectory() as scratch:
        # Its mode is copied, and only its owner can read a temporary folder.
        folder = Path(scratch, "kernel")
        folder.mkdir()
        specification = _specification(sys.executable, given.display_name)
        (folder / "kernel.json").write_text(json.dumps(specification, indent=2) + "\n", "utf-8")
        try:
            path = KernelSpecManager().install_kernel_spec(
                str(folder), given.name, not given.prefix, prefix=given.prefix
            )
        except OSError as error:
            parser.exit(2, f"error: cannot install the kernel: {error}\n")
    print(f"installed the kernel {given.name} in {path}")


def main() -> None:
    """Stored specifications name this function, so it stays here."""
    if sys.argv[1:2] == ["install"]:
        _install(sys.argv[2:])
    else:
        IPKernelApp.launch_instance(kernel_class=FilbertKernel)


if __name__ == "__main__":
    main()
