"""Assemble the HTTP application from the list of routers, and run it under uvicorn."""

import gc
import logging
import os
import signal
import socket
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from importlib.metadata import version
from typing import Any

import uvicorn
from fastapi import FastAPI
from uvicorn.supervisors import Multiprocess

from onoma.admin.upgrade import finish_upgrade
from onoma.api import (
    admin,
    catalogue,
    curation,
    dumps,
    entities,
    feeds,
    jobs,
    management,
    quality,
    reconcile,
    search,
    sparql,
    sru,
    suggest,
)
from onoma.core.collection import Collection
from onoma.http.addresses import Shortcut
from onoma.http.auth import KeyCheck
from onoma.http.error_body import install_error_handlers
from onoma.http.gateway import SHARED_FOLDER, Gateway
from onoma.http.settings import ServerSettings
from onoma.model.errors import UnavailableError
from onoma.runtime.folders import scratch_folder
from onoma.runtime.logs import configure_logging
from onoma.settings import Settings, load_settings
from onoma.web import assets, entity, home
from onoma.web import search as search_page
from onoma.web.desk import curation as desk_curation
from onoma.web.desk import editor, session
from onoma.web.desk import jobs as desk_jobs
from onoma.web.desk import quality as desk_quality

_ADDRESS_VARIABLE = "_ONOMA_SERVER_ADDRESS"
_SHUTDOWN_SECONDS = 20
_BACKLOG = 2048

# Tried in turn. The busiest come first, and the pages before /sparql and /dumps, whose addresses two of them share.
_BEFORE_PAGES = (
    suggest.router,
    entities.direct_router,
    reconcile.router,
    search.router,
    catalogue.enrichment_router,
    entities.router,
    quality.statistics_router,
)
_PAGES = (
    assets.router,
    home.router,
    search_page.router,
    entity.router,
    session.router,
    desk_curation.router,
    desk_jobs.router,
    editor.router,
    desk_quality.router,
    home.shared_addresses,
    session.door,
)
_AFTER_PAGES = (
    admin.description_router,
    dumps.router,
    feeds.router,
    sru.router,
    admin.router,
    catalogue.router,
    curation.review_router,
    quality.router,
    sparql.router,
    curation.router,
    jobs.router,
    management.router,
)
# What runs in the background for as long as the server does.
_BACKGROUND = (suggest.lifespan, dumps.lifespan, sparql.lifespan, jobs.lifespan)


def create_app(collection: Collection) -> FastAPI:
    finish_upgrade(collection)

    @asynccontextmanager
    async def lifespan(application: FastAPI) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for running in _BACKGROUND:
                await stack.enter_async_context(running(collection))
            yield

    # Metrics come from the gateway. Merely looking for an OpenTelemetry set-up costs a tenth of a lookup.
    application = FastAPI(
        title="Onoma",
        version=version("onoma"),
        lifespan=lifespan,
        openapi_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    application.state.collection = collection
    install_error_handlers(application)
    application.add_middleware(Shortcut, routes=[route for router in _BEFORE_PAGES for route in router.routes])
    if collection.settings_of(ServerSettings).require_key:
        application.add_middleware(KeyCheck, collection=collection)
    application.add_middleware(Gateway, collection=collection)
    for router in (*_BEFORE_PAGES, *_PAGES, *_AFTER_PAGES):
        application.include_router(router, include_in_schema=router not in _PAGES)
    return application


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
            # Before several workers each try.
            finish_upgrade(collection)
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
