"""An exit code is the answer, whether or not anybody reads the output."""

import os
import subprocess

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
