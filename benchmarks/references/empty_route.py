"""A FastAPI route that does nothing. Usage: empty_route.py PORT BYTES"""

import sys

import uvicorn
from fastapi import FastAPI, Response

application = FastAPI()
BODY = b"x" * int(sys.argv[2])


@application.get("/health")
async def nothing() -> Response:
    return Response(BODY, media_type="application/ld+json")


uvicorn.run(application, port=int(sys.argv[1]), access_log=False, log_level="warning")
