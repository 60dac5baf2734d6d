"""The journal tells which procedures were left unfinished, and no damage to it gives a traceback."""

import json
import os

import pytest
from support import cli, cli_json

from pprz_gvf.control.journal import BEGUN, ENDED, Journal, describe, latest
from pprz_gvf.procedures.unfinished import dismiss, unfinished_procedure

WRONG_VALUES = [
    *("null", "true", "7", "-1e999", "NaN", "9" * 400, '""', '"\\ud800\\u0000\\u001b[2J"', '"../../x"', "[]", "{}"),
    *('["begun"]', '{"ke": null}', '{"ke": "high"}', '{"ke": [1]}', '{"ke": NaN}', '{"ke": ' + "9" * 400 + "}"),
    *('"0001-01-01T00:00:00+14:00"', '"9999-12-31T23:59:59-14:00"', '"' + "a" * 5000 + '"', "[" * 600 + "]" * 600),
]
NO_ENTRIES = [b"\xff\xfe\x00", b"\0" * 512, b'{"version": 1, "ti', b"[1]", b"3", b"null", b"{}", b"[" * 100_000]


def begin(bench, journal):
    journal.note_procedure(bench.flight, "trial", BEGUN, bench.state.controls, {"ke": 0.3})
    return journal.entries()[-1]


def left(bench):
    return unfinished_procedure(Journal(), bench.flight)


def damaged_copies(entry):
    """With each field missing, and with each holding each wrong value."""
    for key in entry:
        rest = json.dumps({name: value for name, value in entry.items() if name != key})
        yield rest
        yield from (f'{rest[:-1]}, "{key}": {value}}}' for value in WRONG_VALUES)


def test_a_procedure_is_unfinished_once_its_lock_is_free_although_its_process_id_is_in_use(bench):
    theirs = Journal()
    assert begin(bench, theirs)["process"] == os.getpid()
    assert left(bench) is None
    theirs.close()
    assert left(bench).original == {"ke": 0.3}


def test_one_that_ends_leaves_no_lock_behind(bench):
    begin(bench, theirs := Journal())
    theirs.note_procedure(bench.flight, "trial", ENDED, bench.state.controls, {"ke": 0.3})
    assert left(bench) is None
    assert list(theirs.path.parent.glob("running/*")) == []


def test_a_process_id_that_is_in_use_does_not_hide_the_trial_of_an_older_release(bench):
    entry = begin(bench, journal := Journal())
    journal.close()
    del entry["run"]
    journal.path.write_text(json.dumps(entry) + "\n")
    assert left(bench).original == {"ke": 0.3}


@pytest.mark.parametrize("damage", [{"old": {"ke": "high"}}, {"old": 3}, {"law": []}, {"type": "blob"}])
def test_a_trial_whose_old_values_cannot_be_read_is_reported_with_no_offer(bench, damage):
    entry = begin(bench, journal := Journal())
    journal.close()
    journal.path.write_text(json.dumps(entry | damage) + "\n")
    assert left(bench).original == {}
    dismiss(journal, bench.flight, left(bench))
    assert left(bench) is None


def test_no_damage_to_a_field_gives_a_traceback(bench):
    begun = begin(bench, journal := bench.agent.options.journal)
    bench.set(kd=0.9)
    journal.close()
    change = journal.entries()[-1]
    for line in (*damaged_copies(begun), *damaged_copies(change)):
        journal.path.write_text(f"{json.dumps(begun)}\n{line}\n{json.dumps(change)}\n")
        bench.flight.cache.pop("unfinished", None)
        found = left(bench)
        texts = [*map(describe, latest(Journal().entries())), found.text(bench.flight) if found else ""]
        assert all(text.isprintable() for text in texts), line
        json.dumps(found and found.fields(), allow_nan=False)


def test_the_commands_read_what_is_sound_and_count_the_rest(bench, make_live):
    begun = begin(bench, journal := Journal())
    journal.close()
    lines = [*map(str.encode, damaged_copies(begun)), json.dumps(begun).encode(), *NO_ENTRIES]
    journal.path.write_bytes(b"\n".join(lines))
    code, listed = cli_json("journal")
    assert code == 0
    assert begun in listed["entries"]
    assert f"{listed['damaged']} of its lines could not be read whole" in cli("journal")[1]
    journal.path.write_bytes(b"\n".join(lines[-1 - len(NO_ENTRIES) :]))
    assert cli_json("journal")[1]["damaged"] == len(NO_ENTRIES)
    make_live()
    assert cli_json("status")[1]["unfinished_trial"]["original"] == {"ke": 0.3}
