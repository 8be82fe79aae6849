"""Run the application under uvicorn."""

import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import Callable
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from app.api.application import create_app
from app.api.metrics import SHARED_FOLDER
from app.model.errors import UnavailableError
from app.services.collection import Collection
from app.services.logs import configure_logging
from app.services.scratch import scratch_folder
from app.settings import Settings, load_settings

_ADDRESS_VARIABLE = "_ONOMA_SERVER_ADDRESS"
_SHUTDOWN_SECONDS = 20
_BACKLOG = 2048


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=_BACKLOG
        )
    except OSError as error:
        raise UnavailableError(f"Cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.set_inheritable(True)
    return listener


def _address(host: str, port: int) -> str:
    if host in ("0.0.0.0", "::"):
        host = "localhost"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _application(collection: Collection) -> FastAPI:
    application = create_app(collection)
    # What is loaded by now lives for good: scanning it again would only stall requests.
    gc.freeze()
    gc.set_threshold(10_000, 20, 100)
    return application


def worker_application() -> FastAPI:
    settings = load_settings()
    configure_logging(settings)
    return _application(Collection(settings, os.environ[_ADDRESS_VARIABLE]))


def serve(
    settings: Settings,
    host: str,
    port: int,
    workers: int = 1,
    announce: Callable[[Collection, str], None] | None = None,
) -> None:
    """Returns after a clean shutdown. Several workers each read the settings for themselves."""
    configure_logging(settings)
    options: dict[str, Any] = {
        "log_config": None,
        "access_log": False,
        "server_header": False,
        "ws": "none",
        "lifespan": "on",
        "forwarded_allow_ips": settings.trusted_proxies,
        "timeout_graceful_shutdown": _SHUTDOWN_SECONDS,
    }
    with _listen(host, port) as listener:
        address = _address(host, listener.getsockname()[1])
        with Collection(settings, address) as collection:
            logging.getLogger("onoma").info("Serving on %s", address)
            if announce:
                announce(collection, address)
            if workers == 1:
                # uvicorn raises the signal again once it has shut down, which would skip closing the collection.
                for number in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(number, lambda *_: sys.exit(0))
                uvicorn.Server(uvicorn.Config(_application(collection), **options)).run([listener])
                return
        with scratch_folder(settings.home) as folder:
            os.environ.update({_ADDRESS_VARIABLE: address, SHARED_FOLDER: str(folder)})
            config = uvicorn.Config(
                f"{__name__}:worker_application",
                factory=True,
                workers=workers,
                timeout_worker_healthcheck=60,
                **options,
            )
            Multiprocess(config, [listener]).run()
