"""What a report says, apart from how it is laid out. Every string is plain text."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More than this is no longer read; the CSV has the rest.
MOST_ROWS = 1000
_PROSE_LENGTH = 24


class Figure(NamedTuple):
    """A headline number."""

    label: str
    value: str
    unit: str = ""


@dataclass(frozen=True)
class Grid:
    title: str
    columns: Sequence[str]
    """A name that ends in `>` heads a column of numbers."""
    rows: Sequence[Sequence[str]]
    note: str = ""

    @property
    def headings(self) -> list[tuple[str, bool]]:
        """Each column's name, and whether it holds numbers."""
        return [(name.removesuffix(">"), name.endswith(">")) for name in self.columns]

    @property
    def ends_in_prose(self) -> bool:
        """Whether a narrow page should put the last cell under its row."""
        return len(self.columns) > 2 and any(len(row[-1]) > _PROSE_LENGTH for row in self.rows)


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    draw: Callable[["Axes"], object]
    is_wide: bool = False
    height: float = 250
    """In CSS pixels."""


@dataclass(frozen=True)
class Document:
    kind: str
    """Such as "Best plan"."""
    sentences: Sequence[str]
    figures: Sequence[Figure] = ()
    grids: Sequence[Grid] = ()
    pictures: Iterable[Picture] = ()
    """Worked out only when it is read, which the terminal never does."""
    in_round_numbers: Sequence[str] = ()
    to_paste: Sequence[str] = ()
    """Sentences with JSON in them, for the terminal alone."""
