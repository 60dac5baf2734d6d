import contextlib
import os

import pytest
from hands import Operator
from hypothesis import HealthCheck, settings
from support import Bench, LiveBus

from pprz_gvf.bus.transport import private_bus
from pprz_gvf.ui.source import LiveSource
from pprz_gvf.ui.window import Window

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the user's files, or can fall back on the real bus."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("IVY_BUS", private_bus())
    monkeypatch.delenv("PAPARAZZI_HOME", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def make_bench():
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(contextlib.closing(Bench(**options)))


@pytest.fixture
def bench(make_bench):
    return make_bench()


@pytest.fixture
def make_live():
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(contextlib.closing(LiveBus(**options)))


@pytest.fixture
def open_window(qtbot):
    def make(source, wanted=None):
        window = Window(source, wanted)
        window.resize(1366, 768)
        window.show()
        qtbot.waitExposed(window)
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        window.refresh()
        return window

    yield make
    for window in list(Window.opened):
        window.close()


@pytest.fixture
def operate(qtbot, open_window, make_bench):
    def make(**options):
        bench = make_bench(**options)
        return Operator(qtbot, open_window(LiveSource(bench.agent)), bench)

    return make


@pytest.fixture(scope="session")
def own_log(tmp_path_factory):
    """Three minutes of stand-in flight at 10 Hz: k_e and then k_d raised, and a jump to the line."""
    bench = Bench(rate=10, record=tmp_path_factory.mktemp("log") / "flight", warm_up=70)
    for line, seconds in (
        (f"DL_SETTING 201 {bench.index('gvf_ellipse_par.ke')} 1.5", 40),
        (f"DL_SETTING 201 {bench.index('gvf_ellipse_par.kn')} 2", 40),
        ("JUMP_TO_BLOCK 201 5", 30),
    ):
        bench.wire.send(f"gcs {line}")
        bench.fly(seconds)
    bench.close()
    return bench.writer.path
