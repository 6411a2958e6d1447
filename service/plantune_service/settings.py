"""What the environment tells the API. docs/configuration.md describes each setting."""

import functools
import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_core import PydanticUseDefault

from plantune_worker.logs import configure_logging
from plantune_worker.settings import StartupError, WorkerSettings

_READ_MEMORY_MB = 500
# Room for a table at its limits of rows and cells.
_TABLE_MEMORY_MB = 3000


class ServiceSettings(WorkerSettings):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535)] = 8000
    # The sub-path under which a proxy offers the service.
    root_path: Annotated[str, Field(pattern=r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$")] = ""
    data_dir: Path = Path("plantune-data")
    api_keys: SecretStr = SecretStr("")
    api_keys_file: Path | None = None
    allow_no_key: bool = False
    allowed_hosts: str = ""
    max_unfinished_jobs: Annotated[int, Field(ge=1)] = 1000
    max_scenario_mb: Annotated[float, Field(gt=0, le=256)] = 8
    max_upload_mb: Annotated[float, Field(gt=0, le=256)] = 64
    read_memory_limit_mb: Annotated[int, Field(ge=250)] | None = None
    min_free_disk_mb: Annotated[int, Field(ge=0)] = 200
    store_memory_mb: Annotated[int, Field(ge=1)] | None = None

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_link(cls, port: object) -> object:
        """Kubernetes sets PLANTUNE_PORT=tcp://ADDRESS:PORT in every pod beside a Service named plantune."""
        if isinstance(port, str) and port.startswith(("tcp://", "udp://", "sctp://")):
            raise PydanticUseDefault
        return port

    def memory_to_read(self, *, is_table: bool) -> int:
        return self.read_memory_limit_mb or (_TABLE_MEMORY_MB if is_table else _READ_MEMORY_MB)

    def read_keys(self) -> list[str]:
        """Raises StartupError where the API would be open to more people than was meant."""
        keys = split_list(self.api_keys.get_secret_value()) + self._keys_in_file()
        if not all(re.fullmatch(r"[!-~]+", key) for key in keys):
            raise StartupError("An API key holds a character that a header cannot carry. Use plain ASCII.")
        if not (keys or self.allow_no_key or is_loopback(self.host)):
            raise StartupError(
                f"Refusing to listen on {self.host} with no API key. Set PLANTUNE_API_KEYS, "
                "or pass --allow-no-key to let anyone who can reach it use it."
            )
        return keys

    def _keys_in_file(self) -> list[str]:
        from plantune.errors import InvalidInputError
        from plantune.inputs.encodings import decode

        if self.api_keys_file is None:
            return []
        try:
            lines = decode(self.api_keys_file.read_bytes()).splitlines()
        except (OSError, InvalidInputError) as error:
            raise StartupError(f"Cannot read PLANTUNE_API_KEYS_FILE: {error}") from None
        if keys := [key for line in lines for key in split_list(re.sub(r"(^|\s)#.*", "", line))]:
            return keys
        raise StartupError(f"PLANTUNE_API_KEYS_FILE ({self.api_keys_file}) holds no key.")


def load_settings(**flags: Any) -> ServiceSettings:
    """The environment, overruled by the command-line flags that were given."""
    try:
        return ServiceSettings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise StartupError(f"PLANTUNE_{str(first['loc'][0]).upper()}: {cause}.") from None


def configure(**flags: Any) -> ServiceSettings:
    """Loads a process's settings, and starts its log."""
    settings = load_settings(**flags)
    configure_logging(settings.log_level)
    return settings


def split_list(text: str) -> list[str]:
    return text.replace(",", " ").split()


@functools.lru_cache
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
