"""The program against pyarrow, polars, pandas and DuckDB: each reads what the other writes."""

import datetime
import json
import os
import subprocess
import uuid
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import pandas
import polars
import pyarrow
import pytest
from pyarrow import parquet

from conftest import Exam, without_nulls

Write = Callable[[pyarrow.Table, str], object]

SAMPLES = [r"(\x.x x) (\x.x x)", r"(λx.x) y", None, "(x", "", "a\n  b", r"\f.f " + "f " * 9000]
TERMS = [SAMPLES[row] if row < len(SAMPLES) else rf"(\x.x) v{row % 50}" for row in range(5000)]
CORPUS = pyarrow.table({"other": [[1]] * len(TERMS), "id": range(len(TERMS)), "term": TERMS})


def arrow(kind: pyarrow.DataType | None = None, **options: Any) -> Write:
    def write(table: pyarrow.Table, path: str) -> None:
        column = table["term"].cast(kind or pyarrow.string())
        parquet.write_table(table.set_column(2, "term", column), path, **options)

    return write


def duck(options: str) -> Write:
    return lambda corpus, path: duckdb.from_arrow(corpus).query(
        "corpus", f"COPY corpus TO '{path}' ({options})"
    )


WRITERS: dict[str, Write] = {
    **{name: arrow(compression=name) for name in ["snappy", "zstd", "gzip", "lz4", "none"]},
    "many row groups": arrow(row_group_size=7),
    "small pages of version 2": arrow(data_page_version="2.0", data_page_size=100),
    "checksums": arrow(write_page_checksum=True, use_dictionary=False),
    "prefixes": arrow(use_dictionary=False, column_encoding={"term": "DELTA_BYTE_ARRAY"}),
    "version 1": arrow(version="1.0"),
    "large strings": arrow(pyarrow.large_string()),
    "bytes": arrow(pyarrow.binary()),
    "dictionary": arrow(pyarrow.dictionary(pyarrow.int16(), pyarrow.string())),
    "polars": lambda table, path: polars.DataFrame(table).write_parquet(path),
    "pandas": lambda table, path: table.to_pandas().set_index("id").to_parquet(path, index=True),
    "duckdb": duck("FORMAT parquet"),
    "duckdb, version 2": duck("FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd"),
}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def expected(exam: Exam) -> list[dict[str, Any]]:
    """The records of `CORPUS`, from JSON Lines."""
    lines = (json.dumps({"id": row, "term": term or ""}) + "\n" for row, term in enumerate(TERMS))
    found = records(exam("batch", "--jsonl", "--json", stdin="".join(lines).encode(), status=2))
    found[2]["error"] = "the term is null"
    return found


def records(output: bytes) -> list[dict[str, Any]]:
    return [json.loads(line) for line in output.splitlines()]


def refusal(*arguments: str) -> str:
    ended = subprocess.run([os.environ["EXAM"], *arguments], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (2, "")
    return ended.stderr


@pytest.mark.parametrize("writer", WRITERS)
def test_their_files_are_read(exam: Exam, expected: list[dict[str, Any]], writer: str) -> None:
    WRITERS[writer](CORPUS, "in.parquet")
    assert records(exam("batch", "in.parquet", "--json", status=2)) == expected


def test_they_read_our_files(exam: Exam, expected: list[dict[str, Any]]) -> None:
    parquet.write_table(CORPUS, "in.parquet")
    exam("batch", "in.parquet", "-o", "out.parquet", status=2)
    table = parquet.read_table("out.parquet")
    assert without_nulls(table.to_pylist()) == expected
    assert {table[name].type for name in ["line", "steps", "size", "bits"]} == {pyarrow.uint64()}
    assert without_nulls(polars.read_parquet("out.parquet").to_dicts()) == expected
    query = duckdb.sql("FROM 'out.parquet'")
    rows = (dict(zip(query.columns, row, strict=True)) for row in query.fetchall())
    assert without_nulls(rows) == expected
    frame = pandas.read_parquet("out.parquet", dtype_backend="pyarrow")
    assert without_nulls(frame.to_dict("records")) == expected


def test_counts_that_leap_are_read_by_all(exam: Exam) -> None:
    # Counts are stored as differences, and these need all 64 bits.
    powers = [1, 62, 0, 63, 61, 2, 62, 1] * 20
    terms = "".join(f"{power} (\\t.t t) x\n" for power in powers).encode()
    flags = ["--prelude", "--to", "none", "--max-size", "none", "--max-steps", "none"]
    exam("batch", *flags, "-o", "out.parquet", stdin=terms)
    sizes = [2 ** (power + 1) - 1 for power in powers]
    assert parquet.read_table("out.parquet")["size"].to_pylist() == sizes
    assert polars.read_parquet("out.parquet")["size"].to_list() == sizes
    assert [size for (size,) in duckdb.sql("SELECT size FROM 'out.parquet'").fetchall()] == sizes


def test_counts_past_63_bits_are_read_and_filtered(exam: Exam) -> None:
    terms = rb"63 (\t.t t) x" + b"\nx\n" + rb"70 (\t.t t) x"
    flags = ["--prelude", "--to=none", "--max-size=none", "--max-steps=none"]
    exam("batch", *flags, "-o", "out.parquet", stdin=terms)
    query = f"SELECT size, size_saturated FROM 'out.parquet' WHERE size > {2**63}"
    assert duckdb.sql(query).fetchall() == [(2**64 - 1, None), (2**64 - 1, True)]
    small = polars.scan_parquet("out.parquet").filter(polars.col("size") < 5).collect()
    assert small["line"].to_list() == [2]


@pytest.mark.parametrize(
    ("kind", "value", "as_json"),
    [
        (pyarrow.int8(), -128, -128),
        (pyarrow.uint32(), 2**32 - 1, 2**32 - 1),
        (pyarrow.int64(), -(2**63), -(2**63)),
        (pyarrow.uint64(), 2**64 - 1, 2**64 - 1),
        (pyarrow.float32(), 0.25, 0.25),
        (pyarrow.float64(), float("-inf"), "-inf"),
        (pyarrow.bool_(), False, False),
        (pyarrow.string(), '007 "λ"\n', '007 "λ"\n'),
        (pyarrow.string(), "", ""),
        (pyarrow.binary(), b"\0\xff", "00ff"),
        (pyarrow.binary(2), b"\0\xff", "00ff"),
        (pyarrow.uuid(), uuid.UUID(int=255).bytes, str(uuid.UUID(int=255))),
        (pyarrow.decimal128(38, 0), Decimal(10**37), 10**37),
        (pyarrow.decimal128(5, 2), Decimal("-0.05"), -0.05),
        (pyarrow.date32(), datetime.date(1970, 1, 3), 2),
        (pyarrow.timestamp("ns", "UTC"), 5, 5),
    ],
    ids=str,
)
def test_an_id_keeps_its_type(exam: Exam, kind: Any, value: object, as_json: object) -> None:
    ids = pyarrow.array([value, None, value], kind)
    parquet.write_table(pyarrow.table({"ID": ids, "Term": ["x", "y", None]}), "in.parquet")
    exam("batch", "in.parquet", "-o", "out.parquet", status=2)
    assert parquet.read_table("out.parquet")["id"].combine_chunks().equals(ids)
    found = records(exam("batch", "in.parquet", "--json", status=2))
    assert [record.get("id") for record in found] == [as_json, None, as_json]


def test_ids_of_several_types_get_one_that_holds_them_all(exam: Exam) -> None:
    for name, ids in [("a", pyarrow.array([-1], "int8")), ("b", [2**40]), ("c", ["x"])]:
        parquet.write_table(pyarrow.table({"id": ids, "term": ["x"]}), name)
    for names, expected in [("ab", [-1, 2**40]), ("abc", ["-1", str(2**40), "x"])]:
        exam("batch", *names, "-o", "out.parquet")
        assert parquet.read_table("out.parquet")["id"].to_pylist() == expected


def test_tables_with_few_rows_or_values(exam: Exam) -> None:
    parquet.write_table(CORPUS.slice(0, 0), "empty.parquet")
    assert exam("batch", "empty.parquet") == b""
    exam("batch", "empty.parquet", "-o", "out.parquet")
    assert polars.read_parquet("out.parquet").shape == (0, 13)
    assert duckdb.sql("SELECT count(steps) FROM 'out.parquet'").fetchall() == [(0,)]
    parquet.write_table(pyarrow.table({"term": [None] * 2, "id": [None] * 2}), "nulls.parquet")
    assert exam("batch", "nulls.parquet", status=2) == b"!invalid\n" * 2
    required = pyarrow.schema([pyarrow.field("code", pyarrow.binary(), nullable=False)])
    parquet.write_table(pyarrow.table([[b"\x20", b"\x20" * 9]], schema=required), "in.parquet")
    flags = ["--column", "code", "--from", "blc8", "--max-input", 8]
    assert exam("batch", "in.parquet", *flags, status=2) == b"\\a.a\n!invalid\n"


def test_a_file_that_cannot_be_read_names_the_cause() -> None:
    for columns, options, words in [
        ({"term": ["x"]}, {"compression": "brotli"}, "compressed with Brotli"),
        ({"term": [["x"]]}, {}, "`term` holds lists or records"),
        ({"term": [1.5]}, {}, "has the type DOUBLE"),
        ({"TERM": ["x"], "Term": ["y"]}, {}, "several columns called `term`"),
        ({"text": ["x"], "id": [1]}, {}, "no column `term`, but has `text`, `id`"),
    ]:
        parquet.write_table(pyarrow.table(columns), "in.parquet", **options)
        assert words in refusal("batch", "in.parquet")
    options = {"compression": "none", "write_page_checksum": True}
    parquet.write_table(pyarrow.table({"term": ["right"]}), "in.parquet", **options)
    Path("in.parquet").write_bytes(Path("in.parquet").read_bytes().replace(b"right", b"wrong"))
    assert "damaged" in refusal("batch", "in.parquet")
