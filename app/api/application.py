"""Assemble the HTTP application."""

import pkgutil
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from importlib import import_module
from importlib.metadata import version
from types import ModuleType

from fastapi import FastAPI

from app.api import routes
from app.api.direct import Shortcut
from app.api.errors import install_error_handlers
from app.api.gateway import Gateway
from app.api.keys import KeyCheck
from app.services.collection import Collection

DEFAULT_ORDER = 50


def _route_modules() -> list[ModuleType]:
    """Routes are tried in turn: a low ORDER is for the busiest, a high one for wide patterns."""
    modules = [import_module(f"{routes.__name__}.{module.name}") for module in pkgutil.iter_modules(routes.__path__)]
    return sorted(modules, key=lambda module: getattr(module, "ORDER", DEFAULT_ORDER))


def create_app(collection: Collection) -> FastAPI:
    modules = _route_modules()

    @asynccontextmanager
    async def lifespan(application: FastAPI) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for module in modules:
                if hasattr(module, "lifespan"):
                    await stack.enter_async_context(module.lifespan(collection))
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
    application.add_middleware(Shortcut, routes=[route for module in modules for route in module.router.routes])
    if collection.settings.require_key:
        application.add_middleware(KeyCheck, collection=collection)
    application.add_middleware(Gateway, collection=collection)
    for module in modules:
        application.include_router(module.router)
    return application
