"""Store what pprz-gvf answers now for each recording and plan, so that a changed answer shows in `git diff`.

python tests/answers/refresh.py [WORD ...] does so for the names that contain one of the words, or for all.
"""

import contextlib
import io
import json
import math
import os
import re
import sys
import tempfile
from pathlib import Path

from pprz_gvf.cli import main

HERE = Path(__file__).resolve().parent
EXCERPTS, SHARED = HERE.parent / "data", HERE.parents[2] / "shared" / "data"

RELATIVE, ABSOLUTE = 0.02, 0.02  # by which a figure may differ between machines and library versions
MOMENTS, MOMENT_TOLERANCE = ("start", "end", "time"), 0.5  # s; a share of a moment would mean nothing
BEARING_TOLERANCE, CALM = 2.0, 0.05  # degrees; m/s, under which a wind has no direction
SETTINGS = re.compile(r"k\w*|beta|value")  # a curve's gains are far smaller than ABSOLUTE
NUMBER = re.compile(r"\d+(?:\.\d+)?")
# The logs in real/ are other people's, so only these figures of ours are kept of them.
SUMMARY = ("id", "vehicle", "gvf_messages", "peak_roll_deg", "time_past_limit", "ok", "on_path_bank_deg")


def sources():
    """Each log, and each folder with a plan, by the name of its answer. Those in ../shared begin with `shared/`."""
    found = {}
    for prefix, root in (("", EXCERPTS), ("shared/", SHARED)):
        logs = [*root.rglob("*.log"), *root.rglob("*.log.gz"), *root.glob("faults/*/*.csv"), *root.glob("real/*/*.csv")]
        logs += [path for path in root.rglob("*.data") if not path.with_suffix(".log").exists()]
        for path in [*logs, *root.glob("plans/*/")]:
            name = path.relative_to(root).as_posix().partition(".")[0].removesuffix("/f").removesuffix("/flight")
            if not (name.startswith("faults/") and name in found):  # tests/data has a copy of it
                found[prefix + name] = path
    return dict(sorted(found.items()))


def file_of(name):
    return HERE / f"{name}.json"


def run(source, *argv):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = main([*map(str, argv), "--json"])
    if out.getvalue():
        return {"exit": code} | json.loads(out.getvalue(), object_hook=without_the_direction_of_a_calm)
    return {"exit": code, "refusal": err.getvalue().strip().splitlines()[-1].replace(f"{source.parent}/", "")}


def without_the_direction_of_a_calm(entry):
    """It is the noise of the arithmetic, and differs from one numpy to the next."""
    if "from_deg" in entry and entry.get("speed") is not None and entry["speed"] < CALM:
        entry["from_deg"] = 0.0
    wind = entry.get("inputs", {}).get("wind", {})
    if wind.get("value", "").startswith("0.0 m/s from"):
        wind["value"] = "0.0 m/s"
        entry |= {"max_wind_from_deg": 0.0} if entry.get("max_wind_from_deg") else {}
    return entry


def answers(source):
    """What each command says of a log or a plan, by the command."""
    if source.is_dir():
        files = ["--flight-plan", source / "plan.xml", "--airframe", source / "airframe.xml"]
        return {"preflight --wind 4@270": run(source, "preflight", *files, "--wind", "4@270")}
    found = {"report": run(source, "report", source)}
    ids = [aircraft["id"] for aircraft in found["report"].get("aircraft", [])]
    for choice in [f" --ac {each}" for each in ids] if len(ids) > 1 else [""]:
        found[f"check{choice}"] = run(source, "check", "--from-log", source, *choice.split())
    return {command: summary(each) for command, each in found.items()} if SHARED / "real" in source.parents else found


def summary(answer):
    kept = {key: answer[key] for key in ("exit", *SUMMARY) if key in answer}
    kept |= {f"number of {key}": len(answer[key]) for key in ("legs", "events") if key in answer}
    return kept | ({"aircraft": list(map(summary, answer["aircraft"]))} if "aircraft" in answer else {})


def is_sentence(value):
    return isinstance(value, str) and len(re.findall(r"[A-Za-z]{2,}", value)) > 3 and value.count(" ") > 3


def same_figure(then, now, key):
    if key in MOMENTS:
        return abs(now - then) <= MOMENT_TOLERANCE
    if key.endswith("from_deg"):
        return abs(math.remainder(now - then, 360)) <= BEARING_TOLERANCE
    return math.isclose(now, then, rel_tol=RELATIVE, abs_tol=1e-6 if SETTINGS.fullmatch(key) else ABSOLUTE)


def same_text(then, now):
    """The words are the same, and each figure among them is, but for its rounding."""
    return NUMBER.split(then) == NUMBER.split(now) and all(
        math.isclose(float(old), float(new), rel_tol=RELATIVE, abs_tol=1.01 * 10 ** -len(old.partition(".")[2]))
        for old, new in zip(NUMBER.findall(then), NUMBER.findall(now), strict=True)
    )


def differences(then, now, where=""):
    """A line for each value of `then` that `now` lacks. New keys and reworded sentences are no difference."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now[key], f"{where}.{key}") if key in now else [f"{where}.{key} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, (old, new) in enumerate(zip(then, now, strict=True)):
            yield from differences(old, new, f"{where}[{place}]")
    elif isinstance(then, list) and isinstance(now, list):
        yield f"{where} had {len(then)} entries, and has {len(now)}"
    elif not same_value(then, now, where.rpartition(".")[2]):
        yield f"{where} was {then!r}, and is {now!r}"


def same_value(then, now, key):
    if isinstance(then, float) and type(now) in (int, float):
        return same_figure(then, now, key)
    if isinstance(then, str) and isinstance(now, str):
        return is_sentence(then) or is_sentence(now) or same_text(then, now)
    return then == now and isinstance(then, bool) == isinstance(now, bool)


def updated(then, now, key=""):
    """`now`, rounded. A figure that has hardly moved stays as it is stored, which keeps it out of the diff."""
    if isinstance(now, dict):
        return {key: updated(then.get(key) if isinstance(then, dict) else None, now[key], key) for key in now}
    if isinstance(now, list):
        olds = then if isinstance(then, list) and len(then) == len(now) else [None] * len(now)
        return [updated(old, new) for old, new in zip(olds, now, strict=True)]
    if not isinstance(now, float):
        return now
    if isinstance(then, float) and same_figure(then, now, key) and same_figure(then, 4 * now - 3 * then, key):
        return then
    return (round(now, 1) if abs(now) >= 10 else float(f"{round(now, 6):.3g}")) + 0.0  # the sum turns -0.0 into 0.0


def laid_out(value, indent="", is_record=False):
    """JSON with a line for each key of an answer or an aircraft, and for each leg, event, block or sentence."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if is_record or len(line) < 100 or not isinstance(value, dict | list):
        return line
    if isinstance(value, list):
        rows = [laid_out(each, inner, not (isinstance(each, dict) and "legs" in each)) for each in value]
    else:
        rows = [f"{json.dumps(key)}: {laid_out(each, inner)}" for key, each in value.items()]
    return f"{line[0]}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{line[-1]}"


def refresh(name, source):
    path = file_of(name)
    then = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    now = answers(source)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(laid_out(updated(then, now)) + "\n", encoding="utf-8")
    print(name, *differences(then, now), sep="\n    ", flush=True)


if __name__ == "__main__":
    chosen = {name: path for name, path in sources().items() if any(word in name for word in sys.argv[1:] or [""])}
    if not chosen:
        sys.exit(f"No name contains {' or '.join(sys.argv[1:])}. The names are: {', '.join(sources())}")
    for name, source in chosen.items():
        with tempfile.TemporaryDirectory() as os.environ["XDG_STATE_HOME"]:  # a stored profile would change an answer
            os.environ["XDG_DATA_HOME"] = os.environ["XDG_STATE_HOME"]  # and so would a terrain tile
            refresh(name, source)
