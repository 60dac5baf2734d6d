import contextlib
import functools
import gc
import hashlib
import io
import os
import pickle
import re
import signal
import time
from types import SimpleNamespace

import pyqtgraph
import pytest
from hands import Operator, settle, wait_for
from hypothesis import HealthCheck, settings
from live import LiveBus
from support import Bench, autopilot

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.bus.transport import private_bus
from pprz_gvf.foresight.drawing import drawing
from pprz_gvf.foresight.learning import learner
from pprz_gvf.foresight.simulation import compiler
from pprz_gvf.logs.reading import growing
from pprz_gvf.standin.server import StandIn
from pprz_gvf.ui import flight_view
from pprz_gvf.ui.docks import alarm_list
from pprz_gvf.ui.map import map_view
from pprz_gvf.ui.source import LiveSource
from pprz_gvf.ui.window import Window

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # else each program that a test starts compiles the package anew
for name in list(os.environ):  # a desktop's scaling moves every pixel
    if re.fullmatch(r"QT_\w*(SCALE|SCALING|DPI|STYLE|THEME)\w*", name):
        del os.environ[name]
# A shell's `&` and nohup start us with signals ignored, and our children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
for number in (signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_DFL)
signal.pthread_sigmask(signal.SIG_UNBLOCK, (signal.SIGINT, signal.SIGTERM, signal.SIGHUP))
pyqtgraph.setConfigOption("mouseRateLimit", 0)  # else it drops the moves that a quick machine makes
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported stays for good, so the garbage collector need not go through it again and again."""
    compiler.load()  # so that no test starts a compiler, or runs the kernel in Python
    gc.freeze()


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees the user's files, or can fall back on the real bus."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("IVY_BUS", private_bus())
    monkeypatch.delenv("PAPARAZZI_HOME", raising=False)
    monkeypatch.setenv("COLUMNS", "120")  # else text wraps to the terminal that the tests were started in
    monkeypatch.setattr("sys.stdin", io.StringIO())  # on a terminal, commands wait for Enter
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def files_never_age(monkeypatch):
    """However long a test takes, a profile that it saved is still fresh, and a log that it wrote still growing."""
    began = time.time()
    for module in (learner, growing):
        monkeypatch.setattr(module, "time", SimpleNamespace(time=lambda: began, sleep=lambda _: None))


def digest(*values):
    pickler = pickle.Pickler(pickled := io.BytesIO())
    pickler.fast = True  # else equal values differ by which of their parts are one object
    pickler.dump(values)
    return hashlib.sha256(pickled.getvalue()).hexdigest()


@pytest.fixture(scope="session", autouse=True)
def remembered_fits():
    """Tests that fly the same flight, or draw the same line, ask for the same fit. It is worked out once."""
    results = {}

    def remembered(fit, *arguments):
        key = digest(fit, arguments)
        if key not in results:
            results[key] = pickle.dumps(fit(*arguments))
        return pickle.loads(results[key])

    with pytest.MonkeyPatch.context() as patch:
        for module, name in ((learner, "fit_models"), (drawing, "fit_bezier")):
            patch.setattr(module, name, functools.partial(remembered, getattr(module, name)))
        yield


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
def flying_in_real_time():
    """For another process to find on $IVY_BUS. What that hears depends on the machine, so assert nothing on it."""
    standin = StandIn(IvyTransport(None, "standin"), [autopilot(0, None, None, None)])
    with contextlib.closing(standin.start()):
        yield


@pytest.fixture
def open_window(qtbot, monkeypatch):
    def make(source, wanted=None):
        if isinstance(source, LiveSource):  # the camera and the alarm list then keep the stand-in's time
            for module in (flight_view, map_view, alarm_list):
                monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=source.agent.now, strftime=time.strftime))
        window = Window(source, wanted)
        window.resize(1366, 768)
        window.show()
        window.activateWindow()
        wait_for(window.isActiveWindow)
        settle(window)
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
