"""Real local clusters of two worker processes, on the loopback interface, against `exam batch`."""

import gzip
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars
import psutil
import pyarrow
import pytest
from distributed import Client, LocalCluster
from pyarrow import parquet

from conftest import ENDLESS, Exam
from diamond_machine.cluster import Generated, Refused, Report, run
from diamond_machine.cluster._command import main

COMMAND = Path(sys.executable).with_name("exam-cluster")
# However fast the engine is, a shard takes long enough to be killed in.
SLOW = {"json": True, "max_steps": None, "timeout": 0.4}
SLOW_FLAGS = ["--json", "--max-steps", "none", "--timeout", 0.4]


@pytest.fixture(scope="module")
def cluster() -> Iterator[LocalCluster]:
    with LocalCluster(
        host="127.0.0.1", processes=True, dashboard_address=None, n_workers=2, threads_per_worker=1
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster: LocalCluster) -> Iterator[Client]:
    with Client(cluster) as client:
        client.wait_for_workers(2, timeout=60)
        yield client


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch, cluster: object) -> None:
    """The workers have started elsewhere, so relative paths mean nothing to them."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def corpus(exam: Exam) -> Path:
    """Every kind of line and line end, with no newline after the last."""
    terms = exam("generate", "--bits", "4..22", "--unicode").splitlines()
    ends = [b"\n", b"\r\n", b"\n\n", b"\r", b"\n-- a comment\n"]
    body = b"".join(term + ends[index % len(ends)] for index, term in enumerate(terms))
    Path("corpus.lam").write_bytes(b"\xef\xbb\xbf" + body + b"a " * 5000 + b"\n" + ENDLESS.encode())
    return Path("corpus.lam")


@pytest.fixture(scope="module")
def slow(exam: Exam, tmp_path_factory: pytest.TempPathFactory) -> tuple[Path, bytes]:
    """A corpus with a term that times out in each of 12 shards, and its records."""
    terms = exam("generate", "--bits", "4..16")
    path = tmp_path_factory.mktemp("slow") / "slow.lam"
    path.write_bytes((terms + ENDLESS.encode() + b"\n") * 12)
    return path, exam("batch", path, *SLOW_FLAGS)


def published() -> list[Path]:
    return sorted(Path("out").glob("part-*"))


def joined() -> bytes:
    return b"".join(shard.read_bytes() for shard in published())


def stamps() -> dict[Path, tuple[int, int]]:
    return {shard: (shard.stat().st_ino, shard.stat().st_mtime_ns) for shard in published()}


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def is_running(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def driver(*arguments: object) -> Iterator[psutil.Popen]:
    """The command, on a local cluster of its own."""
    process = psutil.Popen(
        [COMMAND, "-o", "out", "--workers", "2", *map(str, arguments)],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.mark.parametrize(("options", "flags"), [({}, []), ({"json": True}, ["--json"])])
def test_a_clean_run(
    exam: Exam, client: Client, corpus: Path, options: dict[str, bool], flags: list[str]
) -> None:
    report = run(corpus, "out", scheduler=client, shards=23, **options)
    assert (report.shards, report.skipped) == ([shard.absolute() for shard in published()], 0)
    assert len(report.shards) == 23
    assert joined() == exam("batch", corpus, *flags)
    summary = exam("batch", corpus, "--summary-only")
    assert (Path("out/summary.json").read_bytes(), report.summary) == (summary, json.loads(summary))


def test_a_worker_killed_part_way(
    cluster: LocalCluster, client: Client, slow: tuple[Path, bytes]
) -> None:
    victim, unfinished = next(iter(cluster.workers.values())), []
    pid, address = victim.pid, victim.worker_address

    def kill(finished: int, shards: int) -> None:
        if not unfinished and client.processing().get(address):
            os.kill(pid, signal.SIGKILL)
            unfinished.append(shards - len(published()))

    run(slow[0], "out", scheduler=client, shards=12, progress=kill, **SLOW)
    assert unfinished[0] > 0
    assert joined() == slow[1]
    assert not list(Path("out/state").glob("work-*"))


def test_the_driver_killed_and_rerun(slow: tuple[Path, bytes]) -> None:
    with driver(slow[0], *SLOW_FLAGS, "--shards", 12) as first:
        until(lambda: published() or first.poll() is not None)
        family = [first, *first.children(recursive=True)]
        sockets = [socket for process in family for socket in process.net_connections()]
        first.kill()
        until(lambda: not any(map(is_running, family)))
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    kept = stamps()
    assert 0 < len(kept) < 12
    assert not Path("out/summary.json").exists()

    with driver(slow[0], *SLOW_FLAGS, "--shards", 12) as second:
        assert f"{len(kept)} of 12 shards were kept" in second.communicate(timeout=120)[1].decode()
        assert second.returncode == 0
    assert joined() == slow[1]
    assert kept.items() <= stamps().items()


def test_ctrl_c_stops_endless_tasks() -> None:
    Path("endless.lam").write_text(f"{ENDLESS}\n" * 2)
    with driver("endless.lam", "--max-steps", "none", "--shards", 2) as process:
        until(lambda: list(Path("out/state").glob("work-*/*-part-*")) or process.poll() is not None)
        family = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        messages = process.communicate(timeout=120)[1].decode()
        assert (process.returncode, "interrupted" in messages) == (130, True)
        assert "Traceback" not in messages
        until(lambda: not any(map(is_running, family)))
    assert published() == []


def test_several_files_of_every_kind(exam: Exam, client: Client, corpus: Path) -> None:
    Path("packed.lam.gz").write_bytes(gzip.compress(corpus.read_bytes()))
    Path("wide.lam").write_text("(λx.x) y\n" * 2000, encoding="utf-16")
    Path("empty.lam").touch()
    Path("ids.jsonl").write_text("".join(f'{{"id":{n},"term":"x"}}\n' for n in range(2000)))
    Path("one.blc8").write_bytes(b"\x20")
    exam("generate", "--bits", 24, "--to", "blc", "-o", "bits.blc")
    files = ["packed.lam.gz", corpus, "wide.lam", "empty.lam", "ids.jsonl", "one.blc8", "bits.blc"]
    report = run(files, "out", scheduler=client, shards=20, json=True, compress="gz")
    assert gzip.decompress(joined()) == exam("batch", "--json", *files)
    assert report.summary == json.loads(exam("batch", "--summary-only", *files))


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        (Generated(range(4, 24)), ["--bits", "4..23"]),
        (Generated(90, count=500, seed=3), ["--bits", 90, "--count", 500, "--seed", 3]),
        (Generated(5), ["--bits", 5]),
    ],
)
def test_generated_terms(exam: Exam, client: Client, source: Generated, flags: list[str]) -> None:
    terms = exam("generate", "--to", "blc", *flags)
    report = run(source, "out", scheduler=client, shards=7, json=True, max_steps=1000)
    batch = ["batch", "--max-steps", 1000]
    assert joined() == exam(*batch, "--from", "blc", "--json", stdin=terms)
    assert report.summary == json.loads(exam(*batch, *flags, "--summary-only"))
    assert sum(row["terms"] for row in report.summary["by_bits"]) == len(terms.splitlines())


def test_a_hunt(exam: Exam, cluster: LocalCluster, capfd: pytest.CaptureFixture[str]) -> None:
    there = ["--scheduler", cluster.scheduler_address, "--shards", "5"]
    limits = ["--max-steps", "9", "--no-proofs", "--no-fusing"]
    flags = ["--bits", "20..26", "--only", "step-limit,size-limit", "--with-term"]
    assert main([*flags, *limits, *there, "-o", "out"]) == 0
    assert joined() == exam("batch", *flags, *limits)
    assert "26  27,465" in capfd.readouterr().err

    shards = sorted(map(str, Path("out").glob("part-*")))
    report = run(shards, "again", scheduler=cluster.scheduler_address, only=["diverges"])
    assert report.summary["terms"] == len(joined().splitlines()) > report.summary["diverges"]
    assert b"".join(map(Path.read_bytes, report.shards)) == b"!diverges\n" * 121

    assert main([*flags, *limits, "--only", "diverges", *there, "-o", "out"]) == 2
    assert "a difference in the options" in capfd.readouterr().err
    assert main([*flags, "--only", "open", *there, "-o", "other"]) == 2
    assert "only: expected a list of statuses" in capfd.readouterr().err


def test_a_rerun_keeps_its_own_shards_and_refuses_others(client: Client, corpus: Path) -> None:
    def attempt(output: str = "out", **options: object) -> Report:
        return run(corpus, output, scheduler=client, **{"shards": 4, **options})

    def refuses(cause: str, **options: object) -> None:
        before = stamps()
        with pytest.raises(Refused, match=cause):
            attempt(**options)
        assert stamps() == before

    first, whole, text = attempt(), joined(), corpus.read_bytes()
    first.shards[1].unlink()
    refuses("the options", max_steps=5)
    refuses("the options", json=True)
    refuses("the options", notation="letters")
    refuses("number of shards", shards=5)
    corpus.write_bytes(text.replace(b"a a", b"a b", 1))
    refuses("the input")
    corpus.write_bytes(text)

    own = first.shards[2].read_bytes()
    other = attempt("other", unicode=True)
    shutil.copy(other.shards[2], first.shards[2])
    refuses("part-000002.txt was changed")
    for receipt in Path("other/state").glob("part-000002.*"):
        shutil.copy(receipt, "out/state")
    refuses("other input or options")
    first.shards[2].write_bytes(own)
    Path("out/part-000009.txt").touch()
    refuses("part-000009.txt is not a shard")
    Path("out/part-000009.txt").unlink()

    kept, second = stamps(), attempt(threads=2, max_memory="1G")
    assert (second.skipped, second.summary, joined()) == (3, first.summary, whole)
    assert kept.items() <= stamps().items()
    Path("out/state/run.json").unlink()
    refuses("no record")


def test_two_drivers_cannot_share_a_folder(client: Client) -> None:
    def second(finished: int, shards: int) -> None:
        run(Generated(10), "out", scheduler=client)

    with pytest.raises(Refused, match="another run"):
        run(Generated(10), "out", scheduler=client, progress=second)


def test_input_that_changes_during_a_run(client: Client, slow: tuple[Path, bytes]) -> None:
    path = Path(shutil.copy(slow[0], "."))
    with pytest.raises(OSError, match="changed during the run"):
        run(path, "out", scheduler=client, shards=12, progress=lambda *_: path.touch(), **SLOW)


def test_the_command_on_a_given_scheduler(
    exam: Exam, cluster: LocalCluster, capfd: pytest.CaptureFixture[str]
) -> None:
    Path("terms.lam").write_text("twice succ 1\n" * 40 + "(oops\n")
    Path("mine.lam").write_text(r"twice = \f x.f (f x)")
    there = ["--scheduler", cluster.scheduler_address, "--shards", "3"]
    flags = ["terms.lam", "--prelude", "--defs", "mine.lam", "--max-steps", "1e3"]
    assert main([*flags, *there, "--decode", "number", "--max-size", "none", "-o", "out"]) == 2
    assert joined() == exam("batch", *flags, "--decode", "number", status=2)
    assert "error: terms.lam, line 41, column 1" in capfd.readouterr().err

    assert main([*flags, *there, "--summary-only", "-o", "sums"]) == 2
    assert capfd.readouterr().out.encode() == exam("batch", *flags, "--summary-only", status=2)

    Path("cut.gz").write_bytes(gzip.compress(b"x\n" * 1000)[:-9])
    failures = {"missing.lam": "missing.lam", ".": "regular file", "cut.gz": "damaged"}
    for name, message in failures.items():
        assert main([name, *there, "-o", "failed"]) == 2
        assert message in capfd.readouterr().err
    assert not list(Path("failed").glob("part-*"))


def test_a_folder_of_parquet_parts_gives_another(client: Client, exam: Exam) -> None:
    terms = [*exam("generate", "--bits", "4..22").decode().splitlines(), None]
    ids = pyarrow.array(range(len(terms)), "uint16")
    Path("in/_hidden").mkdir(parents=True)
    for name, rows in [("in/a.parquet", 300), ("in/b.parquet", 9999), ("in/_hidden/c.parquet", 99)]:
        parquet.write_table(pyarrow.table({"id": ids, "term": terms}), name, row_group_size=rows)
    exam("batch", "in/a.parquet", "in/b.parquet", "-o", "whole.parquet", status=2)
    whole = parquet.read_table("whole.parquet")
    report = run("in", "out.parquet", scheduler=client, shards=8)
    assert 2 < len(report.shards) < 8
    assert parquet.read_table("out.parquet").equals(whole)
    assert polars.read_parquet("out.parquet/*.parquet").equals(polars.DataFrame(whole))
    assert duckdb.sql("SELECT count(error) FROM 'out.parquet/*.parquet'").fetchall() == [(2,)]

    report.shards[1].unlink()
    assert run("in", "out.parquet", scheduler=client, shards=8).skipped == len(report.shards) - 1
    assert parquet.read_table("out.parquet").equals(whole)
    parquet.write_table(pyarrow.table({"term": ["x"]}), "in/b.parquet")
    with pytest.raises(Refused):
        run("in", "out.parquet", scheduler=client, shards=8)


def test_parquet_parts_have_one_type_of_ids(client: Client, exam: Exam) -> None:
    lines = (json.dumps({"id": name, "term": "x"}) + "\n" for name in [*range(500), "last"])
    Path("in.jsonl").write_text("".join(lines))
    run("in.jsonl", "out", scheduler=client, shards=4, parquet=True)
    assert parquet.read_table("out")["id"].to_pylist() == [*map(str, range(500)), "last"]
    with pytest.raises(Refused, match="another format"):
        run("in.jsonl", "out", scheduler=client, shards=4)
    run(Generated(range(4, 20)), "census.parquet", scheduler=client, with_term=True)
    exam("batch", "--bits", "4..19", "--with-term", "-o", "whole.parquet")
    assert parquet.read_table("census.parquet").equals(parquet.read_table("whole.parquet"))


def test_what_a_cluster_cannot_write_is_refused(capsys: pytest.CaptureFixture[str]) -> None:
    for flags, words in [
        ("--group", "cannot group"),
        ("--parquet --compress gz", "compressed already"),
        ("--parquet --summary-only", "the summary is JSON"),
    ]:
        assert main(["--bits", "9", "-o", "out", *flags.split()]) == 2
        assert words in capsys.readouterr().err
    assert not Path("out").exists()
