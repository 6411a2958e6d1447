"""HiGHS beside a caller who uses it too, and when it fails."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import plantune
from tests.support.plants.production_plan import paper_plant


def callers_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addIntegral(0, 3))
    return highs.getModelStatus().name


@pytest.mark.parametrize("caller_is_first", [True, False])
def test_a_callers_own_threads_disturb_neither_side(caller_is_first):
    def in_turn():
        before = callers_solve(2) if caller_is_first else "kOptimal"
        return before, plantune.optimize(paper_plant()), callers_solve(2)

    # HiGHS keeps its pool by thread, so a new thread is a new caller.
    with ThreadPoolExecutor(1) as thread:
        before, result, after = thread.submit(in_turn).result()
    assert (before, result.solver.status, after) == ("kOptimal", "optimal", "kOptimal")
    assert result.objective.value == pytest.approx(5074.71, abs=0.01)


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("run", highspy.HighsStatus.kError),
        ("passModel", highspy.HighsStatus.kError),
        ("getModelStatus", highspy.HighsModelStatus.kMemoryLimit),
        ("getModelStatus", highspy.HighsModelStatus.kUnknown),
    ],
)
def test_a_failure_is_never_a_result(method, answer, monkeypatch):
    monkeypatch.setattr(highspy.Highs, method, lambda *arguments: answer)
    with pytest.raises(plantune.UnsolvableError, match="HiGHS"):
        plantune.optimize(paper_plant())
