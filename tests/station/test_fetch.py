"""Where an aircraft's files may come from."""

import contextlib
import functools
import http.server
import os
import threading
import time

import pytest
from support import HUNG

from pprz_gvf.errors import GvfError
from pprz_gvf.station import fetch


@pytest.fixture
def web(tmp_path):
    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.path not in ("/slow", "/moved"):
                return super().do_GET()
            self.send_response(200 if self.path == "/slow" else 302)
            self.send_header("Location", "/small.xml")
            self.end_headers()
            with contextlib.suppress(OSError):
                while self.path == "/slow":  # until the client hangs up
                    self.wfile.write(b" ")
                    time.sleep(0.05)
            return None

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_configuration_comes_only_from_files_and_http_within_limits(web, tmp_path, monkeypatch):
    monkeypatch.setattr(fetch, "MAX_SECONDS", HUNG)
    (tmp_path / "small.xml").write_text("<a/>")
    (tmp_path / "large.xml").write_bytes(b" " * (fetch.MAX_BYTES + 1))
    os.mkfifo(tmp_path / "pipe")
    assert fetch.fetch(f"{web}/small.xml") == fetch.fetch(f"file://{tmp_path}//small.xml") == b"<a/>"
    for address, cause in {
        web.replace("http", "ftp"): "not a file or http",
        f"{web}/large.xml": "larger",
        f"file://{tmp_path}/large.xml": "larger",
        f"file://{tmp_path}/pipe": "not a regular file",
        f"{web}/moved": "Found",
        f"{web}/absent": "not found",
    }.items():
        with pytest.raises(GvfError, match=cause):
            fetch.fetch(address)
    monkeypatch.setattr(fetch, "MAX_SECONDS", 0.4)
    with pytest.raises(GvfError, match=r"not finished|timed out"):
        fetch.fetch(f"{web}/slow")
