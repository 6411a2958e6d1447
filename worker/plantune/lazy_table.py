"""A table whose entries are imported on first use, so that a command loads only what it is asked for."""

import pkgutil
from collections.abc import Iterator, Mapping
from typing import TypeVar

T = TypeVar("T")


class LazyTable(Mapping[str, T]):
    """Each entry is given as "module:name". Listing or testing the keys imports nothing."""

    def __init__(self, **places: str) -> None:
        self._places = places
        self._loaded: dict[str, T] = {}

    def __getitem__(self, key: str) -> T:
        if key not in self._loaded:
            self._loaded[key] = pkgutil.resolve_name(self._places[key])
        return self._loaded[key]

    def __contains__(self, key: object) -> bool:
        return key in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
