"""The Celery app. Celery only delivers job ids: a message that is lost or doubled does no harm.

The store's own steps send the messages, in store/lua/common.lua.
"""

import os
from collections.abc import Iterable
from typing import Any

from celery import Celery
from kombu.entity import Queue
from kombu.transport import redis as kombu_redis
from redis import ResponseError

from plantune_worker.store.client import connection_options
from plantune_worker.store.layout import PREFIX, Lane

RUN_JOB = "plantune.run_job"
# A store that leaves a slot's request for a message unanswered this long past its time is taken to be gone.
_SILENCE_SECONDS = 2


class _Channel(kombu_redis.Channel):
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        """Kombu reads a URL in its own way: it drops a login in the query, and checks no certificate."""
        options = connection_options(self.connection.client.transport_options["store_url"]())
        self.connection_class = options.get("connection_class", self.connection_class)
        kombus = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        return options | {"connection_class": kombus["connection_class"]}


class Transport(kombu_redis.Transport):
    Channel = _Channel
    # A primary that has become a replica answers with an error. Connecting again finds its successor.
    connection_errors = (*kombu_redis.Transport.connection_errors, ResponseError)


def celery_app(store_url: str, lanes: Iterable[Lane]) -> Celery:
    # They are another program's, and Celery would put them before the settings below.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("plantune", set_as_current=False, fixups=[])
    app.conf.update(
        broker_transport=f"{__name__}:Transport",
        # Only a name for Celery's log lines: the channel above knows the address.
        broker_url="store",
        # Declaring a queue is a write, which a store at its memory limit would refuse.
        task_queues=[Queue(f"{PREFIX}queue:{lane}", no_declare=True) for lane in lanes],  # type: ignore[no-untyped-call]
        accept_content=["json"],
        task_ignore_result=True,
        # The lease redelivers. Celery's own late acks would restart long jobs and retry poison for ever.
        task_acks_late=False,
        # Remote control crashes the worker when Redis goes away.
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
        worker_hijack_root_logger=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            # Behind a function, so that nothing that prints these options shows a password.
            "store_url": lambda: store_url,
            "health_check_interval": _SILENCE_SECONDS,
            "ack_emulation": False,
            "priority_steps": [0],
            "max_retries": 0,
        },
    )
    return app
