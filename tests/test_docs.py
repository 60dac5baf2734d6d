"""The manual's commands and examples, run in order against a stand-in aircraft.

A command in an `sh` block must succeed. One in an `sh-session` block must print the lines that are shown under it.
A `console` block is an excerpt from a long flight, and is not run.
"""

import re
import shlex
import shutil
import subprocess

import pytest
from support import PROGRAM, ROOT, cli

from pprz_gvf.messages.markup import parse_xml

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIGURE = r"\d+(?:\.\d+)?"
WINDOWS = ("panel", "demo", "replay")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    """The words of each `pprz-gvf` command, and the output that is shown for it; None in an `sh` block."""
    for language, block in re.findall(r"^```(sh|sh-session)\n(.*?)^```", page.read_text(), re.S | re.M):
        for entry in re.split(r"^\$ " if language == "sh-session" else "\n", block.replace("\\\n", ""), flags=re.M):
            command, _, shown = entry.partition("\n")
            if command.startswith("pprz-gvf"):
                yield shlex.split(command, comments=True)[1:], shown.splitlines() if language != "sh" else None


def says_the_same(shown, printed):
    """The words are the same, and the figures near enough for a model that has been refitted."""
    figures = [[float(each) for each in re.findall(FIGURE, line)] for line in (shown, printed)]
    is_worded_alike = re.sub(FIGURE, "", shown) == re.sub(FIGURE, "", printed)
    return is_worded_alike and figures[0] == pytest.approx(figures[1], rel=0.3, abs=1)


@pytest.mark.parametrize("page", [p for p in PAGES if list(commands(p)) or blocks(p, "python")], ids=lambda p: p.name)
def test_commands_and_examples_run(page, make_live, qapp, own_log, tmp_path, request):
    make_live()
    if "--record flight" not in page.read_text():
        for suffix in (".log", ".data"):
            (tmp_path / f"flight{suffix}").write_bytes(own_log.with_suffix(suffix).read_bytes())
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for words, shown in commands(page):
        if not words or words[0] in WINDOWS:
            request.getfixturevalue("flying_in_real_time")
            done = subprocess.run([PROGRAM, *words, "--duration", "1"], capture_output=True, text=True, check=False)
            code, out, err = done.returncode, done.stdout, done.stderr
        else:
            code, out, err = cli(words)
        printed = (out + err).splitlines()
        missing = [line for line in shown or () if line != "…" and not any(says_the_same(line, p) for p in printed)]
        assert (missing, "internal error" in err) == ([], False), (words, printed)
        assert shown or code == 0, (words, printed)
    for example in blocks(page, "python"):
        if "pprzlink" not in example:  # test_pprzlink runs that one's calls where pprzlink can be had
            exec(example, {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_xml_is_xml(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / target).exists(), target
    for snippet in blocks(page, "xml"):
        assert len(parse_xml(f"<root>{snippet}</root>".encode(), page.name))
