import os
import subprocess
from collections.abc import Callable

import pytest

Exam = Callable[..., bytes]

# Counts in binary for ever, in little memory, and never repeats a state.
ENDLESS = r"""
let nil = \n o i.n; o = \r n o i.o r; i = \r n o i.i r;
    next = \b k.b (k (i nil)) (\r.k (i r)) (\r.next r (\s.k (o s)));
    loop = \b.next b loop
in loop nil""".replace("\n", " ")


@pytest.fixture(scope="session")
def exam() -> Exam:
    """Runs the program that the variable EXAM names, and gives its standard output."""
    program = os.environ.get("EXAM") or pytest.fail("set EXAM to the path of a built exam")

    def run(*arguments: object, stdin: bytes = b"", status: int = 0) -> bytes:
        ended = subprocess.run([program, *map(str, arguments)], input=stdin, capture_output=True)
        assert ended.returncode == status, ended.stderr.decode()
        return ended.stdout

    return run
