"""`exam batch` on a Dask cluster, for corpora beyond one machine.

It needs the extra `diamond-machine[cluster]`. The command is `exam-cluster`.
"""

from ._driver import Report, run
from ._folder import Refused
from ._parts import Generated

__all__ = ["Generated", "Refused", "Report", "run"]
