"""Sentences are made in the catalogue and are only ever shown, so rewording one changes no decision."""

import ast
import math

from support import PAPER_FLAGS, ROOT, cli_json

from pprz_gvf.findings.catalogue import paths, unknowns
from pprz_gvf.findings.finding import Level, faults

PROSE = {"text", "detail", "title", "reason", "sentence", "stop_cause", "objection", "doubt"}
READING = {"startswith", "endswith", "split", "partition", "removeprefix", "removesuffix", "find", "index", "count"}


def source_nodes():
    for path in sorted([*(ROOT / "pprz_gvf").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]):
        for node in ast.walk(ast.parse(path.read_text())):
            yield path.relative_to(ROOT), node


def is_prose(node):
    """A widget's `text()` is what was typed, and is there to be read."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "attr", "") in ("sentence", "objection_text")
    return isinstance(node, ast.Attribute) and node.attr in PROSE


def has_words(node):
    return any(isinstance(each, ast.Constant) and isinstance(each.value, str) and each.value for each in ast.walk(node))


def reads_prose(node):
    if isinstance(node, ast.Compare):
        sides = [node.left, *node.comparators]
        return any(map(is_prose, sides)) and any(has_words(side) for side in sides if not is_prose(side))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.args:
        return node.func.attr in READING and is_prose(node.func.value)
    return False


def test_only_the_catalogue_makes_a_finding():
    makers = {
        path.parent.as_posix()
        for path, node in source_nodes()
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Finding"
    }
    assert makers == {"pprz_gvf/findings/catalogue"}


def test_no_code_reads_a_sentence():
    assert reads_prose(ast.parse('"would oscillate" in problem.text', mode="eval").body)
    assert reads_prose(ast.parse('tuning.reason.removeprefix("keep")', mode="eval").body)
    assert [f"{path}:{node.lineno}" for path, node in source_nodes() if reads_prose(node)] == []


def test_a_fault_that_rests_on_a_guess_is_a_caution_and_a_doubt_stays_a_doubt():
    fault, doubt = paths.too_tight(math.radians(50), math.radians(45), None), unknowns.no_home()
    assert [unknowns.by_guess(each).level for each in (fault, doubt)] == [Level.CAUTION, Level.DOUBT]
    assert faults([fault, doubt]) == [fault]


def test_json_has_the_cause_the_value_and_the_limit_in_degrees():
    found = cli_json("check", PAPER_FLAGS, "--wind 8@90 --roll quick")[1]
    finding = found["findings"][0]
    assert [finding[key] for key in ("cause", "level", "limit", "unit")] == ["bank", "warning", 45, "deg"]
    assert finding["value"] == found["on_path_bank_deg"]
    assert cli_json("check", PAPER_FLAGS, "--wind 2@90 --roll quick")[1]["findings"] == []
