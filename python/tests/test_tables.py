"""`normalize_table`, lists of results as tables, and the recipes of the manual."""

import doctest
import json
import os
import pickle
import re
import subprocess
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pandas
import polars
import pyarrow
import pytest
from pyarrow import parquet

from conftest import Exam, without_nulls
from diamond_machine import (
    ParseWarning,
    Results,
    Term,
    generate,
    normalize_all,
    normalize_table,
    par_normalize,
)

OMEGA = r"(\x.x x) (\x.x x)"
TERMS = [OMEGA, r"(λx.x) y", None, "(x", r"\x.x"]
STATUSES = ["diverges", "normal", "invalid", "invalid", "normal"]
TABLE = pyarrow.table({"id": list("abcde"), "term": TERMS})


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"with_term": True, "to": None}, ["--with-term", "--to", "none"]),
        ({"decode": "number", "max_steps": 0}, ["--decode", "number", "--max-steps", 0]),
        ({"group": True, "to": "debruijn"}, ["--group", "--to", "debruijn"]),
    ],
)
@pytest.mark.filterwarnings("ignore::diamond_machine.ParseWarning")
def test_the_table_is_the_programs(
    exam: Exam, tmp_path: Path, options: dict[str, Any], flags: list[object]
) -> None:
    # More rows than one block has, in chunks that end elsewhere.
    terms = [*TERMS, *exam("generate", "--bits", "4..26").decode().splitlines() * 6]
    corpus = pyarrow.table({"term": terms, "id": pyarrow.array(range(len(terms)), "int32")})
    parquet.write_table(corpus, tmp_path / "in.parquet")
    exam("batch", tmp_path / "in.parquet", "-o", tmp_path / "out.parquet", *flags, status=2)
    reader = corpus.to_reader(max_chunksize=50_000)
    table = pyarrow.table(normalize_table(reader, **options))
    table.validate(full=True)
    assert len(terms) > 2**17
    assert table.equals(parquet.read_table(tmp_path / "out.parquet"))


SOURCES = {
    "list": lambda: TERMS,
    "iterator": lambda: iter([Term(OMEGA), TERMS[1].encode(), float("nan"), "(x", Term(TERMS[4])]),
    "array": lambda: pyarrow.array(["(", *TERMS]).slice(1),
    "chunks": lambda: pyarrow.chunked_array([TERMS[:2], [], TERMS[2:]], pyarrow.large_string()),
    "dictionary": lambda: pyarrow.array(TERMS).dictionary_encode(),
    "bytes": lambda: pyarrow.array(TERMS).cast(pyarrow.binary()),
    "record batch": lambda: pyarrow.record_batch({"Term": ["(", *TERMS]}).slice(1),
    "polars column": lambda: polars.Series(TERMS),
    "polars categories": lambda: polars.Series(TERMS, dtype=polars.Categorical),
    "polars": lambda: polars.DataFrame(TABLE),
    "pandas column": lambda: pandas.Series(TERMS),
    "pandas column of terms": lambda: pandas.Series([Term(OMEGA), TERMS[1], pandas.NA, *TERMS[3:]]),
    "pandas": TABLE.to_pandas,
    "duckdb": lambda: duckdb.from_arrow(TABLE),
}


@pytest.mark.parametrize("source", SOURCES)
def test_any_column_or_table_is_taken(source: str) -> None:
    table = pyarrow.table(normalize_table(SOURCES[source]())).to_pydict()
    assert (table["status"], table["line"]) == (STATUSES, [1, 2, 3, 4, 5])
    assert table["normal_form"] == [None, "y", None, None, r"\x.x"]
    assert table["error"][2] == "the term is null"
    assert table["id"] == (
        list("abcde") if source in ["polars", "pandas", "duckdb"] else [None] * 5
    )


def test_each_library_takes_the_table_and_nothing_is_copied() -> None:
    results = normalize_table(TABLE)
    first, second = pyarrow.table(results), pyarrow.table(results)
    addresses = [
        table[name].chunk(0).buffers()[2].address
        for table, name in [(first, "status"), (second, "status"), (first, "id"), (TABLE, "id")]
    ]
    assert addresses[::2] == addresses[1::2]
    assert (len(results), results.columns) == (5, pyarrow.schema(results).names)
    assert (results.summary["invalid"], results.summary["max_steps_line"]) == (2, 2)
    assert polars.DataFrame(results)["steps"].to_list() == [None, 1, None, None, 0]
    assert duckdb.sql("SELECT id FROM results WHERE steps = 1").fetchall() == [("b",)]
    del results
    assert first["status"].to_pylist() == STATUSES


def test_a_table_with_no_rows_has_the_same_columns() -> None:
    for empty in ([], TABLE.slice(0, 0), pyarrow.nulls(0)):
        assert pyarrow.table(normalize_table(empty)).schema == pyarrow.schema(
            normalize_table(TABLE)
        )


def test_what_is_no_column_of_terms_is_refused() -> None:
    def failing() -> Iterator[pyarrow.RecordBatch]:
        yield from TABLE.to_batches()
        raise RuntimeError("the disk is on fire")

    for terms, options, error, words in [
        ("x", {}, TypeError, "use par_normalize"),
        (["x", 5], {}, TypeError, "item 1"),
        (pyarrow.array([1]), {}, TypeError, "the type Int64"),
        (TABLE, {"column": "code"}, ValueError, "no column `code`, but has `id`, `term`"),
        (TABLE["term"], {"column": "term"}, ValueError, "this is one column"),
        (TABLE, {"group": True, "to": None}, ValueError, "written out in full"),
        (generate(30), {"group": True, "max_memory": "2M"}, MemoryError, "raise max_memory"),
        (pyarrow.RecordBatchReader.from_batches(TABLE.schema, failing()), {}, OSError, "on fire"),
    ]:
        with pytest.raises(error, match=words):
            normalize_table(terms, **options)
    with pytest.warns(ParseWarning, match="item 1, line 2"):
        normalize_table(pyarrow.array(["x", "λxy.\n x"]))


def test_a_list_of_results_loses_no_column() -> None:
    results = normalize_all([OMEGA, r"(\x.x) y", "(x", r"\x.x"])
    records = [result.to_dict() for result in results]
    for rows in (results, pickle.loads(pickle.dumps(results)), results[1:], results[::-1]):
        expected = [row.to_dict() for row in rows]
        assert without_nulls(pyarrow.Table.from_pylist(rows).to_pylist()) == expected
        assert without_nulls(polars.DataFrame(rows).to_dicts()) == expected
    assert [dict(result) for result in results] == records
    first = results[0]
    assert (first, first.to_dict(), list(first)) == (next(iter(results)), records[0], [*records[0]])
    assert ("steps" in first, first.get("steps", 7), first["steps"]) == (False, 7, None)
    with pytest.raises(KeyError):
        first["decoded"]


MIXED = [OMEGA, r"(\x.x) y", r"\x.x"]
OWN_LISTS = {
    "one by one": lambda: [par_normalize(term) for term in MIXED],
    "shared": lambda: [par_normalize(term, to="shared") for term in MIXED],
    "filtered": lambda: [row for row in normalize_all(["(", *MIXED]) if not row.error],
    "sorted": lambda: sorted(normalize_all([*MIXED[1:], OMEGA]), key=lambda row: row.status),
    "joined": lambda: [normalize_all(MIXED[:1])[0], *normalize_all(MIXED[1:])],
}


@pytest.mark.parametrize("made", OWN_LISTS)
def test_a_list_of_ones_own_loses_no_column_in_silence(made: str) -> None:
    rows = OWN_LISTS[made]() * 3
    records = [row.to_dict() for row in rows]
    with pytest.warns(UserWarning, match=r"Results\(rows\)") as said:
        kept = pyarrow.Table.from_pylist(rows).column_names
    named = [name for warning in said for name in re.findall(r"`(\w+)`", str(warning.message))]
    assert named == ["steps", "size", "normal_form", "bits"]
    assert {*kept, *named} == {name for record in records for name in record}
    assert said[0].filename == __file__

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert without_nulls(pyarrow.Table.from_pylist(Results(rows)).to_pylist()) == records
        assert without_nulls(polars.DataFrame(rows).to_dicts()) == records
        assert set(pandas.DataFrame(rows)) == {*kept, *named}
        # The first of these has every key of the second.
        assert pyarrow.Table.from_pylist([rows[2], rows[1]])["bits"].to_pylist() == [4, None]
    assert Results(rows[1:])[0].term == Term("y")


def test_polars_loses_no_late_column_in_silence() -> None:
    rows = normalize_all(["x"] * 200 + [OMEGA])
    with pytest.raises(polars.exceptions.ComputeError, match="infer_schema_length"):
        polars.DataFrame(rows)
    assert polars.DataFrame(rows, infer_schema_length=None)["proof"][-1] == rows[-1].proof


@pytest.mark.filterwarnings("error")
def test_a_result_has_only_the_keys_that_apply() -> None:
    stopped, normal = par_normalize(OMEGA), par_normalize("x")
    assert list(stopped.keys()) == list(stopped) == ["status", "proof", "approximant"]
    assert [name in stopped for name in ("status", "steps", 5, [])] == [True, False, False, False]
    assert ("status" in normal, stopped.get("steps", 7)) == (True, 7)
    assert stopped.keys() & normal.keys() == {"status"}
    assert json.dumps(dict(stopped)) == json.dumps(stopped.to_dict())
    assert pickle.loads(pickle.dumps(stopped)) == stopped
    with pytest.raises(KeyError):
        stopped["steps"]


def test_a_bad_term_names_keywords_and_no_flag() -> None:
    texts = ['{"term": "x"}', "0010", "a = b"]
    errors = [row.error for row in normalize_all(texts)]
    assert pyarrow.table(normalize_table(texts))["error"].to_pylist() == errors
    assert not any("--" in error for error in errors)
    assert "`definitions=`" in errors[2]


def test_the_manuals_recipes(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    page = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(os.environ["EXAM"]).parent), prepend=os.pathsep)
    recipes = page[page.index("## Recipe") : page.index("## Speed")]
    for commands in re.findall(r"```sh\n(.*?)```", recipes, re.DOTALL):
        subprocess.run(["sh", "-ec", commands], check=True)
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(sessions, {}, "tables.md", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert (outcome.failed, outcome.attempted > 10) == (0, True)


def test_terms_are_sorted_and_grouped() -> None:
    terms = list(generate(range(4, 19)))
    assert sorted(terms) == sorted(terms, key=lambda term: term.format("blc"))
    assert Term(r"\x.x") <= Term(r"\y.y") < Term("a") < Term("b")
    frame = pandas.DataFrame({"term": [Term("b"), Term(r"\x.x"), Term("b"), Term(r"\y.y")]})
    assert frame.groupby("term").size().to_dict() == {Term(r"\z.z"): 2, Term("b"): 2}


def test_a_walk_copies_no_subterm() -> None:
    # It keeps every subterm. Copies of them would be 160 GB.
    whole = Term("400000", prelude=True)
    seen = [whole]
    for term in seen:
        seen += (part for part in term.view() if isinstance(part, Term))
    assert len(seen) == whole.size
    assert seen[-3] == Term.index(1)(Term.index(0))
