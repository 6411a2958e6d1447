"""Warnings that a scenario holds a slip. Each names the field, says what looks wrong, and what to do."""

from collections.abc import Iterable, Iterator, Mapping

from plantune.schema.result import Notice

# No plant plans to stand for more of the time than this.
MOST_PLAUSIBLE_STANDSTILL = 0.4
# Their advice assumes that the scenario is right.
_ADVICE = ("at_search_bound", "maintenance_never_pays", "sampling_never_pays")


def cost_missing(finding: str, remedy: str) -> Notice:
    """`finding` names the field and what its zero does to the plan."""
    return Notice(code="cost_missing", message=f"{finding}. {remedy}.")


def low_availability(
    availability: float, stop: tuple[str, float], lives: Mapping[str, float], time_unit: str | None
) -> Iterator[Notice]:
    """`stop` is the field and the duration that stop the line most; `lives` has mean lives by their field."""
    if 1 - availability > MOST_PLAUSIBLE_STANDSTILL:
        (field, duration), life, unit = (
            stop,
            min(lives, key=lives.__getitem__),
            f" {time_unit}" * bool(time_unit),
        )
        yield Notice(
            code="low_availability",
            message=f"The line stands {min(1 - availability, 0.99):.0%} of the time. {field} is "
            f"{duration:.4g}{unit}, and {life} gives a mean of {lives[life]:.4g}{unit}. "
            "Check that both are in the same unit.",
        )


def mistakes_first(mistakes: Iterable[Notice], others: Iterable[Notice]) -> list[Notice]:
    """Beside a likely mistake, a note on a bound keeps its finding and loses its advice."""
    if not (first := list(mistakes)):
        return list(others)

    def without_advice(notice: Notice) -> Notice:
        finding = notice.message.partition(". ")[0]
        return Notice(
            code=notice.code, message=f"{finding}. Settle the warning above first: it may be the cause."
        )

    return first + [without_advice(notice) if notice.code in _ADVICE else notice for notice in others]
