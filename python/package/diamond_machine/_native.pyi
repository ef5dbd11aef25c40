from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from typing import Any, ClassVar, Literal, Protocol, TypeAlias, TypedDict, final, type_check_only
from weakref import ref

from typing_extensions import Self, Unpack

from ._step import Step

__all__ = [
    "VERSION",
    "Batch",
    "Diagram",
    "Result",
    "Shared",
    "Source",
    "Table",
    "Term",
    "Terms",
    "digest",
    "equal",
    "generate",
    "merge_summaries",
    "normalize_all",
    "normalize_table",
    "par_normalize",
    "run",
    "steps",
]

VERSION: str

_TermLike: TypeAlias = Term | str | bytes
_Path: TypeAlias = str | PathLike[str]
_Written: TypeAlias = Literal[
    "named", "debruijn", "debruijn0", "debruijn-hex", "blc", "latex", "ski"
]
_Status: TypeAlias = Literal[
    "normal",
    "partial",
    "diverges",
    "step-limit",
    "size-limit",
    "memory-limit",
    "timeout",
    "cancelled",
    "invalid",
    "internal-error",
]
_View: TypeAlias = (
    tuple[Literal["app"], Term, Term]
    | tuple[Literal["lam"], str | None, Term]
    | tuple[Literal["index"], int]
    | tuple[Literal["var"], str]
    | tuple[Literal["hole"]]
)

@type_check_only
class _Reading(TypedDict, total=False):
    notation: _Written | Literal["letters", "krivine", "short-bodies", "blc8"]
    skip_faults: bool
    prelude: bool
    definitions: str | Source | None
    let: Literal["auto", "recursive", "plain"]

@type_check_only
class _Limits(_Reading, total=False):
    threads: int | None
    max_steps: float | None
    max_size: float | None
    max_memory: float | str | None
    timeout: float | None
    depth: int | None
    sharing: bool
    proofs: bool
    fusing: bool
    eta: bool

@type_check_only
class _Options(_Limits, total=False):
    to: _Written | Literal["shared"] | None
    unicode: bool
    decode: str | None
    exact: bool

@type_check_only
class _Tabling(_Options, total=False):
    column: str | None
    with_term: bool
    group: bool

@type_check_only
class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None, /) -> object: ...

@type_check_only
class _Stepping(_Reading, total=False):
    max_steps: float | None
    max_size: float | None

@type_check_only
class _Running(_Reading, total=False):
    max_memory: float | str | None
    timeout: float | None

@final
class Source:
    def __new__(cls, text: str | bytes, /, **options: Unpack[_Reading]) -> Self: ...
    @staticmethod
    def load(path: _Path, /, **options: Unpack[_Reading]) -> Source: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def terms(self) -> list[Term]: ...
    def __getitem__(self, name: str, /) -> Term: ...
    def __iter__(self) -> Iterator[str]: ...

@final
class Term:
    def __new__(cls, text: _TermLike, /, **options: Unpack[_Reading]) -> Self: ...
    @staticmethod
    def var(name: str) -> Term: ...
    @staticmethod
    def index(index: int) -> Term: ...
    @staticmethod
    def lam(name: str | None, body: _TermLike) -> Term: ...
    def __call__(self, *arguments: _TermLike) -> Term: ...
    @property
    def size(self) -> int: ...
    @property
    def bits(self) -> int | None: ...
    @property
    def is_closed(self) -> bool: ...
    @property
    def is_normal(self) -> bool: ...
    def view(self) -> _View: ...
    def format(self, notation: _Written = "named", *, unicode: bool = False) -> str: ...
    def to_bytes(self) -> bytes: ...
    def diagram(
        self,
        *,
        steps: bool = False,
        strategy: str = "leftmost",
        max_steps: int = 1000,
        max_size: int = 10_000,
    ) -> Diagram: ...
    def _repr_latex_(self) -> str | None: ...
    def __lt__(self, other: Term, /) -> bool: ...
    def __le__(self, other: Term, /) -> bool: ...
    def __gt__(self, other: Term, /) -> bool: ...
    def __ge__(self, other: Term, /) -> bool: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Diagram:
    @property
    def svg(self) -> str: ...
    def _repr_svg_(self) -> str: ...

@final
class Shared:
    def __new__(cls, term: _TermLike, /, **options: Unpack[_Limits]) -> Self: ...
    @property
    def size(self) -> int: ...
    @property
    def size_saturated(self) -> bool: ...
    @property
    def bits(self) -> int | None: ...
    @property
    def bits_saturated(self) -> bool: ...
    @property
    def graph_size(self) -> int: ...
    def to_term(self) -> Term: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Result(Mapping[str, Any]):
    __hash__: ClassVar[None]  # type: ignore[assignment]
    @property
    def status(self) -> _Status: ...
    @property
    def proof(self) -> str | None: ...
    @property
    def steps(self) -> int | None: ...
    @property
    def steps_saturated(self) -> bool: ...
    @property
    def size(self) -> int | None: ...
    @property
    def size_saturated(self) -> bool: ...
    @property
    def bits(self) -> int | None: ...
    @property
    def bits_saturated(self) -> bool: ...
    @property
    def steps_exact(self) -> int | None: ...
    @property
    def size_exact(self) -> int | None: ...
    @property
    def bits_exact(self) -> int | None: ...
    @property
    def normal_form(self) -> str | None: ...
    @property
    def decoded(self) -> str | None: ...
    @property
    def approximant(self) -> str | None: ...
    @property
    def error(self) -> str | None: ...
    @property
    def term(self) -> Term | None: ...
    @property
    def shared(self) -> Shared | None: ...
    def to_dict(self) -> dict[str, Any]: ...
    def get(self, name: str, default: Any = None, /) -> Any: ...
    def __getitem__(self, name: str, /) -> Any: ...
    def __contains__(self, name: object, /) -> bool: ...
    def __iter__(self) -> Iterator[str]: ...
    def __len__(self) -> int: ...
    def _heading(self, list: ref[Any]) -> Result: ...

@final
class Table:
    @property
    def columns(self) -> list[str]: ...
    @property
    def summary(self) -> dict[str, Any]: ...
    def __len__(self) -> int: ...
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...
    def __arrow_c_schema__(self) -> object: ...

@final
class Terms:
    @property
    def remaining(self) -> int: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> Term: ...

def par_normalize(term: _TermLike, /, **options: Unpack[_Options]) -> Result: ...
def normalize_all(terms: Iterable[_TermLike], /, **options: Unpack[_Options]) -> list[Result]: ...
def normalize_table(
    terms: _ArrowStream | Iterable[_TermLike | None], /, **options: Unpack[_Tabling]
) -> Table: ...
def equal(left: _TermLike, right: _TermLike, /, **options: Unpack[_Limits]) -> bool: ...
def steps(
    term: _TermLike, /, strategy: str = "leftmost", **options: Unpack[_Stepping]
) -> list[Step]: ...
def run(
    program: _TermLike,
    input: str | bytes | None = None,
    /,
    *,
    io: Literal["bytes", "bits", "numerals"] = "bytes",
    max_output: int | None = None,
    **options: Unpack[_Running],
) -> bytes: ...
def generate(
    bits: int | range | None = None,
    *,
    count: int | None = None,
    seed: int = 0,
    shard: tuple[int, int] = ...,
    nodes: int | range | None = None,
    free: int = 0,
    typed: bool = False,
    steps: int | range | None = None,
) -> Terms: ...

# The rest is for `diamond_machine.cluster` alone.

@final
class Batch:
    def __new__(cls, keywords: dict[str, Any]) -> Self: ...
    def fingerprint(self) -> str: ...
    def memory_limit(self) -> int: ...
    def is_splittable(self, path: _Path) -> bool: ...
    def id_type(self, path: _Path, span: tuple[int, int] | None) -> str: ...
    def count_lines(self, path: _Path, span: tuple[int, int]) -> int: ...
    def run_file(
        self,
        path: _Path,
        name: str,
        span: tuple[int, int] | None,
        first_line: int,
        output: _Path,
        check: Callable[[], None],
    ) -> tuple[str, list[str]]: ...
    def run_terms(
        self, terms: Terms, output: _Path, check: Callable[[], None]
    ) -> tuple[str, list[str]]: ...

def digest(path: _Path, span: tuple[int, int] | None = None) -> str: ...
def merge_summaries(parts: list[str]) -> tuple[str, str]: ...
