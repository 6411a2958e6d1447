"""What the routes share for the life of the app."""

from dataclasses import dataclass
from pathlib import Path

from fastapi import Request

from plantune_service.settings import ServiceSettings
from plantune_service.side_process import SideProcess
from plantune_worker.store.jobs import JobStore


@dataclass(frozen=True)
class Context:
    settings: ServiceSettings
    store: JobStore
    reports: SideProcess
    uploads: SideProcess
    checks: SideProcess
    store_folder: Path | None
    """Where the store keeps its files, if it is the embedded one."""


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


def root_of(request: Request) -> str:
    """The sub-path under which a proxy offers the service, or nothing."""
    root: str = request.scope["root_path"]
    return root


def owner_of(request: Request) -> str:
    owner: str = request.state.owner
    return owner
