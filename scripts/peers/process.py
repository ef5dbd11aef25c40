"""Times whole processes, and fingerprints what they write."""

import hashlib
import os
import resource
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

Command = Sequence[str | Path]


class WrongAnswer(Exception):
    """Two programs disagree, so no figure of this run can be trusted."""


class Unfinished(Exception):
    """A process gave no answer. `cause` is short enough for a table."""

    def __init__(self, command: Command, cause: str, errors: str) -> None:
        super().__init__(f"{shlex.join(map(str, command))[:200]}: {cause}\n{errors[-500:]}")
        self.cause = cause


@dataclass(frozen=True, order=True)
class Run:
    """Runs are ordered by their wall-clock time."""

    seconds: float
    processor_seconds: float


@dataclass(frozen=True)
class Job:
    command: Command
    # The SHA-256 that the output must have, without its last newline. `None` accepts any.
    expected: str | None
    # How many of the process run at once.
    copies: int = 1
    timeout: float = 120.0
    max_bytes: int | None = None
    # Whether the answer is only the first line of the output, and a remark follows it.
    first_line: bool = False

    def run(self) -> Run:
        with ExitStack() as files:
            outputs = [files.enter_context(tempfile.TemporaryFile()) for _ in range(self.copies)]
            errors = files.enter_context(tempfile.TemporaryFile())
            run, status = self._time(outputs, errors)
            if status != 0:
                errors.seek(0)
                text = errors.read().decode(errors="replace")
                raise Unfinished(self.command, self._cause(run, status, text), text)
            for output in outputs:
                output.seek(0)
                self._check(output.readline() if self.first_line else output.read())
            return run

    def _time(self, outputs: Sequence[IO[bytes]], errors: IO[bytes]) -> tuple[Run, int]:
        cap = None if self.max_bytes is None else self._cap_memory
        before, start = processor_seconds(), time.perf_counter()
        children = [
            subprocess.Popen(self.command, stdout=output, stderr=errors, preexec_fn=cap)
            for output in outputs
        ]

        def stop() -> None:
            for child in children:
                child.kill()

        # `wait` with a timeout polls, which would round the times up.
        timer = threading.Timer(self.timeout, stop)
        timer.start()
        try:
            statuses = [child.wait() for child in children]
            run = Run(time.perf_counter() - start, processor_seconds() - before)
        finally:
            timer.cancel()
            timer.join()
            stop()
        return run, max(statuses, key=abs)

    def _cap_memory(self) -> None:
        assert self.max_bytes is not None
        resource.setrlimit(resource.RLIMIT_AS, (self.max_bytes, self.max_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    def _cause(self, run: Run, status: int, errors: str) -> str:
        if status == -signal.SIGKILL and run.seconds >= self.timeout:
            return f"over {self.timeout:g} s"
        if "memory allocation" in errors:
            return "out of memory"
        if "overflowed its stack" in errors:
            return "stack overflow"
        return f"exit status {status}"

    def _check(self, answer: bytes) -> None:
        if self.first_line and answer.strip(b"01\n"):
            raise Unfinished(self.command, "gave up", answer.decode(errors="replace"))
        if self.expected not in (None, fingerprint(answer)):
            raise WrongAnswer(f"{shlex.join(map(str, self.command))[:200]} wrote another answer")

    def peak_bytes(self) -> int:
        """The largest resident set, by GNU time. Python's figure would count Python's own pages."""
        with tempfile.NamedTemporaryFile("r") as report:
            Job(["time", "-f", "%M", "-o", report.name, *self.command], self.expected).run()
            return int(report.read()) * 1024


def medians(jobs: Sequence[Job], repeats: int) -> list[Run]:
    """The middle run of each job. They take turns, so a busy moment does not fall on just one."""
    rounds = [[job.run() for job in jobs] for _ in range(repeats)]
    return [sorted(runs)[(repeats - 1) // 2] for runs in zip(*rounds, strict=True)]


def fingerprint(output: bytes) -> str:
    return hashlib.sha256(output.removesuffix(b"\n")).hexdigest()


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def output_of(*command: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}))
    if done.returncode != 0:
        raise Unfinished(command, f"exit status {done.returncode}", done.stderr)
    return done.stdout


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
