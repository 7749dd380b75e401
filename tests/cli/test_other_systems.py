"""What Windows does differently, simulated."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from jsp.cli import output
from jsp.experiments import JspError, run
from jsp.experiments.common.outputs import write_output
from jsp.experiments.common.wording import quoted
from tests.support import JSP, jsp, pump

PARTS = pump(cases=[{"name": "Ölpumpe"}, {"name": "軸受"}], approaches=["A1", "exact"])


def test_redirected_output_loses_no_character_to_a_code_page():
    run(PARTS, jobs=1)
    cp1252 = {"PYTHONIOENCODING": "cp1252"}
    shown = "".join(jsp("table", name, env=cp1252).stdout for name in ("losses", "policies"))
    assert [text for text in ("Δ%", "───", "Ölpumpe", "軸受") if text not in shown] == []


def test_a_csv_file_tells_excel_that_it_is_utf_8():
    run(PARTS, jobs=1)
    jsp("table", "policies", "--output", "named.csv")
    with Path("redirected.csv").open("wb") as file:
        subprocess.run([*JSP, "table", "policies", "--format", "csv"], stdout=file, check=True)
    assert Path("named.csv").read_bytes().startswith(b"\xef\xbb\xbfinstance,")
    assert Path("redirected.csv").read_bytes() == Path("named.csv").read_bytes()


def test_csv_has_no_mark_for_a_program_or_where_it_needs_none():
    run(PARTS, jobs=1)
    jsp("table", "losses", "--output", "plain.csv")
    assert jsp("table", "policies", "--format", "csv").stdout.startswith("instance,")
    assert Path("plain.csv").read_bytes().startswith(b"approach,")


@pytest.mark.slow
def test_no_file_is_opened_in_the_local_code_page():
    strict = {"PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "always"}
    commands = [["new", "age-batch", "a.yaml"], ["run", "a.yaml"], ["report"]]
    warned = "".join(jsp(*command, env=strict).stderr for command in commands).splitlines()
    ours = tuple(f"{os.sep}{folder}{os.sep}" for folder in ("cli", "experiments"))
    assert Path("results/a/report.html").exists()
    assert [x for x in warned if "EncodingWarning" in x and any(f in x for f in ours)] == []


@pytest.mark.parametrize(
    ("platform", "argument", "typed"),
    [
        ("win32", r"results\pump-2", r"results\pump-2"),
        ("win32", r"C:\My runs\Bob's", '"C:\\My runs\\Bob\'s"'),
        ("win32", "levels=2,3", '"levels=2,3"'),
        ("win32", r"results\$5 & Bob's", r"'results\$5 & Bob''s'"),
        ("linux", "results/my pump", "'results/my pump'"),
    ],
)
def test_a_suggested_command_is_quoted_for_the_systems_shell(
    monkeypatch, platform, argument, typed
):
    monkeypatch.setattr(sys, "platform", platform)
    assert quoted(argument) == typed


def test_a_closed_pipe_is_quiet():
    run(pump())
    process = subprocess.Popen(
        [*JSP, "table", "policies", "pump"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    process.stdout.close()
    assert process.stderr.read() == b""
    assert process.wait() == 0


def test_a_closed_pipe_that_raises_einval_is_quiet(monkeypatch):
    class ClosedPipe(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Path("pipe").open("wb") as file:
        monkeypatch.setattr(sys, "stdout", ClosedPipe(file))
        output.emit("a table")
        assert os.path.samestat(os.fstat(file.fileno()), Path(os.devnull).stat())


def test_a_file_that_is_open_in_a_spreadsheet_is_named_and_kept(monkeypatch):
    def locked(path, *arguments):
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    Path("plan.xlsx").write_text("mine")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        with pytest.raises(JspError, match=r"^cannot write plan\.xlsx: .* open in another program"):
            write_output(Path("plan.xlsx"), b"new")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"plan.xlsx": "mine"}
