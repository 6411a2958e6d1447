"""Between clock times and running time, which counts from the last renewal and leaves stops out."""

import bisect
import math
from datetime import UTC, datetime, timedelta

from plantune.errors import Fault, InvalidInputError
from plantune.shop_floor.request import SECONDS_IN, CheckRequest

_LAST_MOMENT = datetime(9999, 1, 1, tzinfo=UTC)


class RunningClock:
    """Stops may come in any order, overlap, and reach back before the renewal."""

    def __init__(self, request: CheckRequest) -> None:
        self._renewed_at = request.renewed_at and request.renewed_at.astimezone(UTC)
        self._unit = SECONDS_IN.get(request.scenario.time_unit or "", 1)
        # Each stretch of running, in seconds: when it starts on the clock, and the running time by then.
        self._starts, self._run_before = [0.0], [0.0]
        stops = [(self._seconds(s.start), self._seconds(s.end) if s.end else math.inf) for s in request.stops]
        for start, end in sorted(stops):
            if end > self._starts[-1]:
                self._run_before.append(self._run_before[-1] + max(start - self._starts[-1], 0))
                self._starts.append(end)

    def _seconds(self, moment: datetime) -> float:
        assert self._renewed_at is not None
        return (moment - self._renewed_at).total_seconds()

    def running_time(self, time: float | datetime) -> float:
        """Negative before the renewal."""
        if not isinstance(time, datetime):
            return time
        seconds = self._seconds(time)
        stretch = max(bisect.bisect_right(self._starts, seconds) - 1, 0)
        running = self._run_before[stretch] + seconds - self._starts[stretch]
        return min([running, *self._run_before[stretch + 1 : stretch + 2]]) / self._unit

    def moment(self, running_time: float | None) -> datetime | None:
        """When the line will have run that long, to the second; None if that is not known."""
        if running_time is None or self._renewed_at is None:
            return None
        # Rounded up, so that whoever asks again at that moment finds it due.
        running = math.ceil(round(running_time * self._unit, 4)) if self._unit > 1 else running_time
        stretch = max(bisect.bisect_left(self._run_before, running) - 1, 0)
        seconds = self._starts[stretch] + running - self._run_before[stretch]
        return (
            self._renewed_at + timedelta(seconds=seconds) if seconds < self._seconds(_LAST_MOMENT) else None
        )


def running_times(request: CheckRequest, clock: RunningClock) -> tuple[list[float], float]:
    """Those of the samples, and that of now. Raises InvalidInputError unless they are in order."""
    given = [(f"/samples/{index}/time", sample.time) for index, sample in enumerate(request.samples)]
    times, previous = [0.0], request.renewed_at or 0.0
    for pointer, time in given + ([] if request.time is None else [("/time", request.time)]):
        times.append(clock.running_time(time))
        if times[-1] < times[-2]:
            earlier = "the last sample" if pointer == "/time" else "the sample above"
            detail = f"must not be before {'renewed_at' if len(times) == 2 else earlier} ({_text(previous)})"
            advice = "" if pointer == "/time" else "; send only the samples since the last renewal"
            raise InvalidInputError([Fault(pointer, f"{detail}, got {_text(time)}{advice}")])
        previous = time
    return times[1 : len(given) + 1], times[-1]


def _text(time: float | datetime) -> str:
    return time.isoformat() if isinstance(time, datetime) else f"{time:g}"
