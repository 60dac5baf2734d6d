"""An exit code is the answer, whether or not anybody reads the output."""

import os
import subprocess
import sys

import pytest
from support import PAPER_FLAGS, PROGRAM


@pytest.mark.parametrize(("wind", "code"), [("8@90", 1), ("2@90", 0)])
def test_check_into_a_closed_pipe_keeps_its_answer(wind, code):
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run(
        [PROGRAM, "check", *PAPER_FLAGS.split(), "--wind", wind], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (code, b"")


def test_the_interpreter_is_not_wound_down_under_a_busy_thread():
    script = """
import os, sys, threading
from pprz_gvf.cli import program
class Witness:
    def __del__(self, write=os.write):
        write(2, b"wound down")
witness = Witness()
threading.Thread(target=threading.Event().wait, daemon=True).start()
sys.argv[1:] = "check --ellipse 20,20,0 --wind 20@90".split()
program()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout[:6], done.stderr) == (1, "NOT OK", "")
