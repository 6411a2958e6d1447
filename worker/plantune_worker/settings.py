"""What the environment tells the store and the workers. docs/configuration.md describes each setting."""

import os
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

_DAY = 86_400
# More than this per host must be asked for: each busy slot may take a job's whole memory limit.
_MOST_DEFAULT_SLOTS = 4


class StartupError(Exception):
    """Plantune cannot start. The message is one line for the operator."""


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="PLANTUNE_", env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = None
    slots: Annotated[int, Field(ge=1, le=1024)] = min(os.cpu_count() or 1, _MOST_DEFAULT_SLOTS)
    retention_seconds: Annotated[float, Field(ge=1, le=36_500 * _DAY)] = 7 * _DAY
    # Above the longest search.time_limit, so that a search that keeps to its own limit is never cut.
    job_time_limit_seconds: Annotated[float, Field(gt=0)] = 4000
    job_memory_limit_mb: Annotated[int, Field(ge=1)] = 4096
    lease_seconds: Annotated[float, Field(ge=2, le=3600)] = 10
    max_attempts: Annotated[int, Field(ge=1)] = 5
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            parts = urlsplit(url.get_secret_value())
            if parts.scheme not in ("redis", "rediss", "unix"):
                raise ValueError("must start with redis://, rediss:// or unix://")
            try:
                _ = parts.port
            except ValueError:
                # The original message would quote part of a password.
                raise ValueError("has a bad port; percent-encode any / ? # in its password") from None
            # Imported here, since the supervisor of an embedded store does without redis-py.
            from plantune_worker.store.client import check_url

            check_url(url.get_secret_value())
        return url

    @property
    def store_url(self) -> str:
        if self.redis_url is None:
            raise StartupError("Set PLANTUNE_REDIS_URL, or use `plantune serve`, which brings its own store.")
        return self.redis_url.get_secret_value()
