"""The list that `normalize_all` gives, and that can be made of any results."""

import weakref
from typing import Any

from ._native import Result


class Results(list[Result]):
    """A list of results that loses no column when pyarrow makes a table of it.

    A result has only the keys that apply to it, and pyarrow takes its columns from the first.
    So the result at index 0 has, in `keys()`, those of the whole list.
    """

    __module__ = "diamond_machine"
    __slots__ = ("__weakref__",)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        if isinstance(found, list):
            return Results(found)
        is_first = isinstance(found, Result) and index == 0
        return found._heading(weakref.ref(self)) if is_first else found
