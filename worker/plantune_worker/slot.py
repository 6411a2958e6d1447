"""One slot of a worker: a Celery worker that hands each job id to a Runner."""

import mmap
import signal
import time

from celery.worker import WorkController, state
from celery.worker.consumer import Consumer
from kombu.connection import Connection

from plantune_worker.broker import RUN_JOB, celery_app
from plantune_worker.runner import Runner
from plantune_worker.settings import WorkerSettings
from plantune_worker.store.claims import Claims
from plantune_worker.store.layout import Lane

_RECONNECT_SECONDS = 0.25


class Listening:
    """Whether a slot has reached its queues. It is shared across the fork, for the worker to announce."""

    def __init__(self) -> None:
        self._flag = mmap.mmap(-1, 1)

    def set(self, is_listening: bool) -> None:
        self._flag[0] = is_listening

    def __bool__(self) -> bool:
        return bool(self._flag[0])


def _prompt_consumer(claims: Claims, listening: Listening) -> type[Consumer]:
    class PromptConsumer(Consumer):  # type: ignore[misc]
        def ensure_connected(self, conn: Connection) -> Connection:
            """Celery would back off to 30 s between tries, log each one, and be content with a replica."""
            self.first_connection_attempt = False
            listening.set(False)
            while not claims.can_write():
                state.maybe_shutdown()
                time.sleep(_RECONNECT_SECONDS)
            conn.ensure_connection(  # type: ignore[no-untyped-call]
                interval_start=_RECONNECT_SECONDS, interval_step=0, callback=state.maybe_shutdown
            )
            listening.set(True)
            return conn

    return PromptConsumer


def run_slot(settings: WorkerSettings, lanes: tuple[Lane, ...], listening: Listening) -> None:
    """Runs until SIGTERM."""

    def stop(*_: object) -> None:
        state.should_stop = 0

    signal.signal(signal.SIGTERM, stop)
    listening.set(False)
    app, claims = celery_app(settings.store_url, lanes), Claims(settings)
    runner = Runner(
        settings,
        claims,
        is_quick_only="long" not in lanes,
        is_stopping=lambda: state.should_stop is not None,
    )

    def run_job(job_id: str, lane: Lane) -> None:
        runner.run(job_id, lane)

    app.task(name=RUN_JOB)(run_job)
    try:
        WorkController(
            app=app,
            # The solo pool asks for a message only when it is idle, so a busy slot never hoards a job.
            pool_cls="solo",
            concurrency=1,
            consumer_cls=_prompt_consumer(claims, listening),
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()
    finally:
        runner.close()
