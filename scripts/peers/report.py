"""Markdown tables, and their marked places in the docs."""

import re
from collections.abc import Sequence
from pathlib import Path


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The first column is text, and the others are figures."""
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1.0), ("ms", 1e3), ("µs", 1e6)):
        if seconds * scale >= 0.9995:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def megabytes(count: float) -> str:
    return f"{count / 1e6:.0f} MB"


def ratio(value: float) -> str:
    return f"{value:.2f}×"


def rewrite(page: Path, section: str, body: str) -> None:
    """Replaces what stands between `<!-- section -->` and `<!-- /section -->`."""
    start, end = f"<!-- {section} -->\n", f"<!-- /{section} -->"
    text, count = re.subn(
        f"{re.escape(start)}.*?{re.escape(end)}",
        lambda _: f"{start}\n{body}\n\n{end}",
        page.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
    if count != 1:
        raise ValueError(f"{page} must have one place marked {start.strip()} and {end}")
    page.write_text(text, encoding="utf-8")
