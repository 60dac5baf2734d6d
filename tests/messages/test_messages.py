import math

import pytest
from support import DATA, needs_data

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.batch import decode_columns
from pprz_gvf.messages.codec import Malformed, Message, decode, encode
from pprz_gvf.messages.definitions import builtin_definitions, load_definitions
from pprz_gvf.messages.markup import parse_xml

BUILTIN = builtin_definitions()
DEGREES = """<protocol><class name="telemetry_ap"><message NAME="ATTITUDE">
<field NAME="theta" TYPE="int8" UNIT="deg"/><field NAME="phi" TYPE="int8" UNIT="deg"/></message>
<message name="GVF"><field name="error" type="float"/></message></class></protocol>"""


def test_fields_come_by_name_and_in_si():
    fields = decode(BUILTIN, "12 GPS 3 36035726 481363794 -541 228392 844 9 1794 8 31 0").fields
    assert [fields[name] for name in ("utm_east", "course", "alt", "speed", "utm_zone")] == pytest.approx(
        [360357.26, math.radians(-54.1), 228.392, 8.44, 31]
    )
    assert decode(BUILTIN, "5 ATTITUDE 1. -0. 3.2e-05").fields == {"phi": 1, "psi": 0, "theta": 3.2e-5}
    assert math.isnan(decode(BUILTIN, "5 DL_VALUE 3 -nan").fields["value"])


@pytest.mark.parametrize(
    ("payload", "ke"),
    [("0.1 1 -1 1,2,50,75,0.", None), ("0.1 1 -1 0.4 1,2,50,75,0", 0.4), ("0.1 1 -1 0.4 1,2,50,75,0, 1 2 3 4 5", 0.4)],
)
def test_every_generation_of_gvf_is_read_whatever_the_stations_file_says(tmp_path, payload, ke):
    (tmp_path / "m.xml").write_text(DEGREES)
    for definitions in (BUILTIN, load_definitions(tmp_path / "m.xml")):
        fields = decode(definitions, f"5 GVF {payload}").fields
        assert (fields["s"], fields.get("ke"), fields["p"]) == (-1, ke, (1, 2, 50, 75, 0))


def test_the_stations_own_order_and_units_win(tmp_path, monkeypatch):
    (tmp_path / "var").mkdir()
    (tmp_path / "var" / "messages.xml").write_text(DEGREES)
    monkeypatch.setenv("PAPARAZZI_HOME", str(tmp_path))
    assert decode(load_definitions(), "5 ATTITUDE 0 30").fields["phi"] == pytest.approx(math.radians(30))


@pytest.mark.parametrize("name", ['"my plane"', "my plane", "|m,y, ,p,l,a,n,e|"])
def test_strings_may_be_quoted_bare_or_in_the_old_form(name):
    message = decode(BUILTIN, f"20170_2 ground CONFIG 5 plan frame radio settings blue {name}")
    assert (message.request, message.sender, message.fields["ac_name"]) == ("20170_2", "ground", "my plane")


@pytest.mark.parametrize(
    "line",
    [
        "me 1_2 AIRCRAFTS_REQ",
        "1_2 ground AIRCRAFTS 12,5,",
        "me DL_SETTING 5 45 0.550000",
        "ground_dl MOVE_WP 7 5 434636000 12735000 235000",
    ],
)
def test_encoding_undoes_decoding(line):
    assert encode(BUILTIN, decode(BUILTIN, line)) == line


@pytest.mark.parametrize(
    "line", ["", "5", "5 NOPE 1", "5 ATTITUDE 1 2", "5 ATTITUDE 1 2 x", "5 DL_VALUE inf 1", "5 GVF 1 1 1 1 a,b"]
)
def test_malformed_lines_are_named_so(line):
    with pytest.raises(Malformed):
        decode(BUILTIN, line)


def test_text_cannot_break_out_of_its_field():
    with pytest.raises(Malformed):
        encode(BUILTIN, Message("me", "CONFIG_REQ", {"ac_id": "5\nme DL_SETTING 5 1 1"}, "1_1"))


def test_columns_equal_single_lines_and_a_bad_line_costs_only_itself():
    payloads = [f"{n / 10} 1 1 0.4 1,2,{50 + n // 7},75,0" for n in range(30)]
    payloads[11] = "0.1 1 x"
    runs = list(decode_columns(BUILTIN, "GVF", payloads))
    assert [run for run, columns in runs if columns is None] == [slice(11, 12)]
    for run, columns in runs:
        for row, payload in enumerate(payloads[run] if columns else ()):
            assert {name: column[row] for name, column in columns.items()} == decode(BUILTIN, f"5 GVF {payload}").fields


@needs_data
def test_builtin_layouts_agree_with_pprzlinks():
    real = load_definitions(DATA / "messages-2025-07.xml")
    for name, layouts in BUILTIN.items():
        theirs = real[name][0]
        ours = next(layout for layout in layouts if len(layout) == len(theirs))
        assert [(f.name, f.is_integer, f.is_array) for f in ours] == [
            (f.name, f.is_integer, f.is_array) for f in theirs
        ]
        for mine, other in zip(ours, theirs, strict=True):
            assert mine.factor == 1 or mine.factor == pytest.approx(other.factor, rel=0.005), (name, mine.name)


def test_paparazzis_broken_xml_keeps_every_element():
    text = """<plan NAME="M\xfcret"><header>#include <math.h></header><!-- <a old="1"/> -->
    <a cond="x < 3 && y > &lt;2"/><a value="\\"AT\\r\\""/><a broken=yes/><a last='1'></a></plan>"""
    root = parse_xml(text.encode("latin-1"), "plan")
    assert root.get("name") == "Müret"
    assert [dict(a.attrib) for a in root] == [{"cond": "x < 3 && y > <2"}, {"value": '"AT\\r"'}, {}, {"last": "1"}]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b'<!DOCTYPE a [<!ENTITY e "x">]><a b="&e;"/>', "entities"),
        (b"<a>" * 150 + b"</a>" * 150, "deeper"),
        (b"<a>&" * 5000, "deeper"),
        (b" " * (17 * 2**20), "larger"),
        (b"<a/>" * 300_000, "tags"),
        (b"plain words", "no XML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_xml_limits(data, cause):
    with pytest.raises(GvfError, match=cause):
        parse_xml(data, "file")
