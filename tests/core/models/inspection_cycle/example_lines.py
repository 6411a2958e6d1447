"""The shipped examples, without their plans."""

from tests.support.examples import example

BOTTLES, SERIES, MULTIVARIATE, PRESS, BEARING = (
    example(name, plan=None)
    for name in ("bottle-line", "two-machine-line", "multivariate-line", "press", "age-replacement")
)
