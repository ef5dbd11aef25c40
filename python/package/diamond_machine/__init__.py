r"""Takes untyped λ-terms to β-normal form on all cores.

>>> par_normalize(r"(\x.x x) (\y.y)")
Result(status='normal', steps=2, size=2, bits=4, normal_form='\\y.y')

For corpora beyond one machine, see `diamond_machine.cluster`.
"""

from collections.abc import Mapping as _Mapping

from . import _native
from ._errors import ParseError, ParseWarning, Stopped
from ._native import (
    Diagram,
    Result,
    Shared,
    Source,
    Table,
    Term,
    Terms,
    equal,
    generate,
    normalize_all,
    normalize_table,
    par_normalize,
    run,
    steps,
)
from ._results import Results
from ._step import Step

__all__ = [
    "Diagram",
    "ParseError",
    "ParseWarning",
    "Result",
    "Results",
    "Shared",
    "Source",
    "Step",
    "Stopped",
    "Table",
    "Term",
    "Terms",
    "equal",
    "generate",
    "normalize_all",
    "normalize_table",
    "par_normalize",
    "run",
    "steps",
]
__version__: str = _native.VERSION

_Mapping.register(Result)
