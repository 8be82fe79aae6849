"""Suggestions through Solr on aiohttp, beside the same on httpx: whether a second HTTP library earns its place."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, nullcontext
from statistics import median
from unittest.mock import patch

import httpx
import orjson
import uvloop

from benchmarks.material import Material
from benchmarks.measuring import Comparison, Unmeasurable
from benchmarks.serving import typed_prefixes
from onoma.core.collection import Collection
from onoma.search.index import reindex
from onoma.search.solr.clients import AsyncClient
from onoma.settings import Settings
from onoma.suggest.suggestions import Question
from solr.launch import LocalSolr, missing_tools

TEXTS, WARMING_ROUNDS, ROUNDS = 2000, 3, 7


async def _measured(collection: Collection, texts: Sequence[str], clients: int, on_httpx: bool) -> tuple[float, float]:
    """Suggestions a second, and this process's milliseconds for one."""
    waiting = iter(texts)

    async def client() -> None:
        for text in waiting:
            await Question(collection, text, ("en",), (), in_use=False, rows=10).suggestions(on_loop=True)

    async def post(_: AsyncClient, url: str, body: bytes) -> dict:
        return orjson.loads((await http.post(url, content=body)).raise_for_status().content)

    headers = {"Content-Type": "application/json", "Accept-Encoding": "identity"}
    async with httpx.AsyncClient(headers=headers, trust_env=False, timeout=60) as http:
        with patch.object(AsyncClient, "post", post) if on_httpx else nullcontext():
            started, used = time.perf_counter(), time.process_time()
            await asyncio.gather(*(client() for _ in range(clients)))
            return len(texts) / (time.perf_counter() - started), (time.process_time() - used) * 1000 / len(texts)


def solr_clients(material: Material) -> Iterator[Comparison]:
    if missing_tools():
        raise Unmeasurable("Java and Maven are not installed")
    texts = typed_prefixes(material)[:TEXTS]
    with (
        closing(LocalSolr(material.new_home("solr"))) as solr,
        Collection(Settings(home=material.served, solr_url=solr.urls[0])) as collection,
    ):
        reindex(collection)
        for clients in (1, 16):
            # In turns, so that a slow minute of the machine hits both.
            rounds = [
                [
                    figure
                    for other in (False, True)
                    for figure in uvloop.run(_measured(collection, texts, clients, other))
                ]
                for _ in range(WARMING_ROUNDS + ROUNDS)
            ]
            rate, used, httpx_rate, httpx_used = map(median, zip(*rounds[WARMING_ROUNDS:], strict=True))
            yield Comparison(f"Suggest on aiohttp, {clients} at a time; on httpx", rate, httpx_rate, "/s")
            yield Comparison("Processor time for one of these", used, httpx_used, "ms")
