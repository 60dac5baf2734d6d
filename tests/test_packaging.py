import configparser

from support import ROOT

import pprz_gvf


def test_every_package_is_installed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "pprz_gvf").rglob("__init__.py")}
    for top in ("ui", "messages"):
        found |= {".".join(("pprz_gvf", *p.parent.relative_to(ROOT).parts)) for p in (ROOT / top).rglob("__init__.py")}
    assert set(config["options"]["packages"].split()) == found


def test_the_public_api_is_documented():
    manual = (ROOT / "docs" / "python-api.md").read_text()
    assert [name for name in pprz_gvf.__all__ if f"`{name}" not in manual] == []
