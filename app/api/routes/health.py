"""Routes for load balancers and monitoring."""

from fastapi import APIRouter

router = APIRouter(tags=["Operations"])


@router.get("/health", summary="The process is alive")
async def health() -> dict[str, str]:
    return {"status": "ok"}
