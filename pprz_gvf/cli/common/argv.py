"""The command line as people type it, made into what argparse expects."""

import re
from collections.abc import Sequence

from pprz_gvf.errors import GvfError, did_you_mean
from pprz_gvf.flight.values import UNIT_SPELLINGS

_UNITS = {spelling.strip() for spellings in UNIT_SPELLINGS.values() for spelling in spellings}
_FLAG = re.compile(r"--[A-Za-z][\w-]*")
_NEGATIVE = re.compile(r"-\.?\d")


def tidied(words: list[str], commands: Sequence[str]) -> list[str]:
    return _with_command(_joined(list(map(_own_spelling, words))), commands)


def _own_spelling(word: str) -> str:
    flag, equals, value = word.partition("=")
    if not _FLAG.fullmatch(flag):
        return word
    return re.sub(r"\bk-([edn])$", r"k\1", flag.lower().replace("_", "-")) + equals + value


def _joined(words: list[str]) -> list[str]:
    """`11 m/s`, `ke = 1` and `--line -15°` each become one word."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        if word.lower() in _UNITS and last[-1:].isdigit():
            joined[-1] += f" {word}"
        elif last and (word.startswith("=") or (last.endswith("=") and "=" not in word and not _FLAG.match(word))):
            joined[-1] += word
        elif _FLAG.fullmatch(last) and _NEGATIVE.match(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _with_command(words: list[str], commands: Sequence[str]) -> list[str]:
    """The panel is the default. A leading `-b BUS`, as Paparazzi Center writes it, may come before a command."""
    if words[:1] in (["-b"], ["--bus"]) and words[2:3] and not words[2].startswith("-"):
        words = [words[2], *words[:2], *words[3:]]
    if not words or words[0].startswith("-"):
        return words if words[:1] in (["-h"], ["--help"], ["--version"]) else ["panel", *words]
    command = words[0].lower().replace("_", "-")
    if command not in commands:
        raise GvfError(f"{words[0]!r} is not a command;{did_you_mean(command, commands)} see pprz-gvf --help")
    return [command, *words[1:]]
