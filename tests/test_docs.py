"""The manual's commands and examples, run in order against a stand-in aircraft."""

import re
import shlex
import subprocess

import pytest
from support import PROGRAM, ROOT, cli

from pprz_gvf.messages.markup import parse_xml

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WINDOWS = ("panel", "demo", "replay")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    """Each `pprz-gvf` line, with the exit code and the piece of output that its comment promises."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        command, _, comment = line.partition("  # ")
        if command.startswith("pprz-gvf"):
            code, output = re.search(r"exit (\d)", comment), re.search(r'"(.*)"', comment)
            yield shlex.split(command)[1:], int(code[1]) if code else 0, output[1] if output else ""


@pytest.mark.parametrize("page", [p for p in PAGES if list(commands(p)) or blocks(p, "python")], ids=lambda p: p.name)
def test_commands_and_examples_run(page, make_live, qapp, own_log, tmp_path, request):
    make_live()
    if "--record flight" not in page.read_text():
        for suffix in (".log", ".data"):
            (tmp_path / f"flight{suffix}").write_bytes(own_log.with_suffix(suffix).read_bytes())
    for words, expected_code, expected_output in commands(page):
        if not words or words[0] in WINDOWS:
            request.getfixturevalue("flying_in_real_time")
            done = subprocess.run([PROGRAM, *words, "--duration", "1"], capture_output=True, text=True, check=False)
            code, out, err = done.returncode, done.stdout, done.stderr
        else:
            code, out, err = cli(words)
        assert (code, expected_output in out + err, "internal error" in err) == (expected_code, True, False), (
            words,
            out,
            err,
        )
    for example in blocks(page, "python"):
        if "pprzlink" not in example:  # test_pprzlink runs that one's calls where pprzlink can be had
            exec(example, {"__name__": "__main__"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_xml_is_xml(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / target).exists(), target
    for snippet in blocks(page, "xml"):
        assert len(parse_xml(f"<root>{snippet}</root>".encode(), page.name))
