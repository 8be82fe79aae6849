"""Lookups and suggestions on a collection of the paper's size, each beside its reference."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from statistics import median, quantiles
from urllib.parse import quote, urlencode

import httpx

from benchmarks.load import empty_route, one_by_one, requests_per_second
from benchmarks.material import Material
from benchmarks.measuring import Comparison, Unmeasurable, onoma
from onoma.model.folding import fold
from onoma.search.engine import ID, RANK
from onoma.search.solr.compiler import solr_name
from solr.launch import LocalSolr, missing_tools
from tests.servers import serving

NAMES_TYPED = 5000
SAMPLE = 3000
ROUNDS = 3
WARMING_SECONDS = 20


def typed_prefixes(material: Material) -> list[str]:
    """Every prefix of names drawn by population, in the order in which they are typed."""
    rows = random.Random(1).choices(material.rows, [int(row[14]) for row in material.rows], k=NAMES_TYPED)
    return [row[1][: end + 1] for row in rows for end in range(len(row[1])) if fold(row[1][: end + 1])]


def _suggesting(material: Material) -> list[str]:
    return [f"/entity/suggest?text={quote(text)}" for text in typed_prefixes(material)]


def _beside_empty_route(server: str, addresses: Sequence[str], size: int) -> tuple[float, float]:
    """Taken in turns, so that a slow minute of the machine hits both."""
    with empty_route(size) as empty:
        pairs = [
            (requests_per_second(server, addresses), requests_per_second(empty, ["/health"])) for _ in range(ROUNDS)
        ]
    return median(ours for ours, _ in pairs), median(theirs for _, theirs in pairs)


def lookup(material: Material) -> Iterator[Comparison]:
    with serving(material.served) as server:
        places = httpx.get(f"{server}/entity/stats", timeout=120).json()["perType"]["place"]
        addresses = [f"/entity/place/base/{number}" for number in random.Random(1).sample(range(1, places), 200_000)]
        _, size = one_by_one(server, addresses[:SAMPLE])
        yield Comparison("Lookup; an empty route", *_beside_empty_route(server, addresses, size), "/s", at_least=0.7)


def suggest(material: Material) -> Iterator[Comparison]:
    addresses = _suggesting(material)
    with serving(material.served) as server:
        _, size = one_by_one(server, addresses[:SAMPLE])
        requests_per_second(server, addresses, WARMING_SECONDS)
        yield Comparison(
            "Suggest, embedded; an empty route", *_beside_empty_route(server, addresses, size), "/s", at_least=0.25
        )
        times, _ = one_by_one(server, addresses[-SAMPLE:])
        yield Comparison(
            "Suggest, embedded, one client's p99; its median",
            quantiles(times, n=100)[98],
            median(times),
            "ms",
            at_most=10,
        )


def _as_europeana(words: list[str]) -> str:
    """Every word is among the labels' words, and the last is a prefix."""
    terms = [*(f'"{word}"' for word in words[:-1]), words[-1] + "*"]
    return " AND ".join(f"({solr_name('preferred')}:{term} OR {solr_name('alternative')}:{term})" for term in terms)


def _uncached(words: list[str]) -> str:
    return "{!cache=false}" + _as_europeana(words)


def _on_indexed_prefixes(words: list[str]) -> str:
    return " AND ".join(f'{solr_name("prefix")}:"{word}"' for word in words)


def _asking_solr(material: Material, query: Callable[[list[str]], str]) -> list[str]:
    top = {"sort": f"{solr_name(RANK)} desc", "fl": solr_name(ID), "rows": 10}
    queries = (query(fold(text).split()) for text in typed_prefixes(material))
    return [f"/solr/onoma/select?{urlencode({'q': one} | top)}" for one in queries]


def _settled_rate(server: str, addresses: Sequence[str]) -> float:
    """After caches have filled, and the JVM has compiled its hot paths."""
    requests_per_second(server, addresses, WARMING_SECONDS)
    return median(requests_per_second(server, addresses) for _ in range(ROUNDS))


def solr(material: Material) -> Iterator[Comparison]:
    if missing_tools():
        raise Unmeasurable("Java and Maven are not installed")
    ours, direct = _suggesting(material), _asking_solr(material, _as_europeana)
    with serving(material.served) as server:
        embedded = _settled_rate(server, ours)
    with serving(material.served, "--workers", "2") as server:
        on_both_cores = _settled_rate(server, ours)
    with closing(LocalSolr(material.new_home("solr"))) as engine:
        url = engine.urls[0]
        onoma(material.served, "reindex", solr_url=url)
        asked = _settled_rate(url, direct)
        yield Comparison("Suggest, embedded; Solr asked directly", embedded, asked, "/s", at_least=1)
        yield Comparison("The same with two workers", on_both_cores, asked, "/s")
        for how, query in (("without its result cache", _uncached), ("on Onoma's prefix field", _on_indexed_prefixes)):
            yield Comparison(
                f"One worker; Solr {how}", embedded, _settled_rate(url, _asking_solr(material, query)), "/s"
            )
        with serving(material.served, solr_url=url) as server:
            requests_per_second(server, ours, 2 * WARMING_SECONDS)
            medians = [median(one_by_one(*target)[0]) for target in ((server, ours[-SAMPLE:]), (url, direct[-SAMPLE:]))]
        yield Comparison("Suggest through Onoma on Solr, median; Solr asked directly", *medians, "ms", at_most=2)
