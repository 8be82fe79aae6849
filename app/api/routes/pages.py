"""The pages for people. They are no part of the OpenAPI description."""

from fastapi import APIRouter

from app.web import assets, entity, home, search
from app.web.desk import editing, identity, imports, quality, review, session

# Before the API's /sparql and /dumps, whose addresses two pages share.
ORDER = 45
router = APIRouter(include_in_schema=False)

for _module in (assets, home, search, entity, session, review, imports, identity, editing, quality):
    router.include_router(_module.router)
router.include_router(home.shared_addresses)
router.include_router(session.door)
