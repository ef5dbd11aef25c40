"""The command `exam-cluster`. Its flags and exit statuses are those of `exam batch`."""

import argparse
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from .. import __version__
from . import Generated, Refused, run

EXAMPLES = """\
examples:
  exam-cluster corpus.lam --json -o results && cat results/part-* > results.jsonl
  exam-cluster corpus.parquet -o results.parquet
  exam-cluster --bits 4..44 --summary-only -o census --scheduler tcp://HOST:8786

After an interrupt or a kill, the same command goes on."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    files, quiet = options.pop("files", []), options.pop("quiet", False)
    drawn = ("nodes", "seed", "free", "typed", "steps")
    sample = {key: options.pop(key) for key in ("bits", "count", *drawn) if key in options}
    if bool(files) + ("bits" in sample) + ("nodes" in sample) != 1:
        parser.error("give either files or --bits or --nodes")
    if files and "count" in sample:
        parser.error("--count needs --bits or --nodes")
    for flag in drawn:
        if flag in sample and "count" not in sample:
            parser.error(f"--{flag} needs --count")
    options["each_file"] = options.pop("each", "line") == "file"
    on_terminal = sys.stderr.isatty() and not quiet
    try:
        try:
            if paths := options.pop("defs", None):
                options["definitions"] = "\n".join(path.read_text("utf-8-sig") for path in paths)
                options["skip_faults"] = True
            source = files or Generated(**sample)
            report = run(source, progress=_show_progress if on_terminal else None, **options)
        finally:
            if on_terminal:
                print("\r\x1b[K", end="", file=sys.stderr)
    except (ImportError, OSError, Refused, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("note: interrupted; the same command goes on from here", file=sys.stderr)
        return 130

    for problem in report.problems:
        if not quiet or problem.startswith("error"):
            print(problem, file=sys.stderr)
    if report.skipped and not quiet:
        print(f"note: {report.skipped} of {len(report.shards)} shards were kept", file=sys.stderr)
    if options.get("summary_only"):
        sys.stdout.buffer.write((Path(options["output"]) / "summary.json").read_bytes())
    elif not quiet:
        print(report, file=sys.stderr)
    return 2 if report.summary["invalid"] else 3 if report.summary.get("internal-error") else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="exam-cluster",
        description="Run `exam batch` on a Dask cluster, into a folder of shards.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument("-V", "--version", action="version", version=f"%(prog)s {__version__}")
    parser.add_argument("-q", "--quiet", action="store_true", help="show only errors")

    add = parser.add_argument_group("input").add_argument
    add("files", nargs="*", metavar="FILE", help="or a folder of Parquet parts; seen by workers")
    add("--bits", type=_range, metavar="N|A..B", help="instead, every closed term of these sizes")
    add("--nodes", type=_range, metavar="N|A..B", help="instead, terms drawn by their nodes")
    add("--count", type=_count, metavar="K", help="with --bits or --nodes, a random sample")
    add("--seed", type=_count, metavar="S", help="the seed of the sample")
    add("--free", type=_free, metavar="K", help="draw terms that may use K free names")
    add("--typed", action="store_true", help="draw simply typable terms")
    add("--steps", type=_range, metavar="N|A..B", help="draw terms that take this many steps")
    add("--from", dest="notation", help="default: by the file's ending, or named")
    add("--jsonl", action="store_true", help="read JSON Lines")
    add("--column", metavar="NAME", help="read a table, and take terms from this column")
    add("--each", choices=["line", "file"], help="what holds one term")
    add("--prelude", action="store_true", help="define the names that `exam prelude` prints")
    add("--defs", action="append", type=Path, metavar="FILE", help="load definitions")
    add("--let", choices=["auto", "recursive", "plain"], help="whether definitions are recursive")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=True, metavar="FOLDER", help="where the shards go")
    add("--json", action="store_true", help="write a record for each term")
    add("--parquet", action="store_true", help="write Parquet shards, as -o NAME.parquet does")
    add("--group", action="store_true", help=argparse.SUPPRESS)
    add("--summary-only", action="store_true", help="print only the summary, as one JSON object")
    add("--only", type=_names, action="extend", metavar="STATUS,...", help="write just these terms")
    add("--with-term", action="store_true", help="add the input to each record; implies --json")
    add("--to", type=_or_none(str), metavar="NOTATION", help="default: named; also shared or none")
    add("--unicode", action="store_true", help="write λ for \\")
    add("--decode", metavar="SHAPE", help="read each result as data")
    add("--eta", action="store_true", help="go on to the βη-normal form")
    add("--exact", action="store_true", help="give the figures in full, however large")
    add("--compress", choices=["gz", "zst"], help="compress the shards")

    add = parser.add_argument_group("cluster").add_argument
    add("--scheduler", metavar="ADDRESS", help="default: a local cluster on 127.0.0.1")
    add("--workers", type=int, metavar="N", help="local processes; default: one for each core")
    add("--shards", type=int, metavar="N", help="about how many parts to cut the input into")
    add("-j", "--threads", type=int, metavar="N", help="threads for each task")

    add = parser.add_argument_group("limits (each also takes `none`)").add_argument
    add("--max-steps", type=_or_none(_count), metavar="N", help="default: 1000000")
    add("--max-size", type=_or_none(_count), metavar="N", help="default: 1000000")
    add("--max-memory", type=_or_none(str), metavar="SIZE", help="for each task, as in 512M")
    add("--max-input", type=_or_none(str), metavar="SIZE", help="text of one term; default: 64M")
    add("--timeout", type=_or_none(_seconds), metavar="SECONDS", help="for each term")
    add("--depth", type=_or_none(_count), metavar="N", help="leave `?` for arguments this deep")
    add("--no-sharing", dest="sharing", action="store_false", help="really make every step")
    add("--no-proofs", dest="proofs", action="store_false", help="run endless terms to a limit")
    add("--no-fusing", dest="fusing", action="store_false", help="leave repetition to the workers")
    return parser


def _show_progress(finished: int, shards: int) -> None:
    print(f"\r{finished:,} of {shards:,} shards", end="", file=sys.stderr, flush=True)


def _or_none(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if text.lower() == "none" else convert(text)


def _names(text: str) -> list[str]:
    return text.split(",")


def _count(text: str) -> int:
    try:
        number = Decimal(text)
        if 0 <= number < 1 << 64 and number == int(number):
            return int(number)
    except ArithmeticError:
        pass
    raise argparse.ArgumentTypeError("expected a whole number below 2^64, as in 5000 or 1e9")


def _seconds(text: str) -> float:
    try:
        return float(text.removesuffix("s"))
    except ValueError:
        raise argparse.ArgumentTypeError("expected seconds, as in 30 or 0.5") from None


def _free(text: str) -> int:
    # The library names its limit, for any number that it can take.
    return min(_count(text), (1 << 32) - 1)


def _range(text: str) -> range:
    first, dots, last = text.replace("..=", "..").partition("..")
    try:
        return range(_count(first), _count(last if dots else first) + 1)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError("expected a number or a range, as in 28..32") from None
