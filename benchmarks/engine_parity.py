"""Whether both engines answer 500 suggest and search requests alike.

    python -m benchmarks.engine_parity HOME [SOLR_URL]

HOME holds a collection. Without SOLR_URL it starts a Solr of its own. It exits with 1 on a difference.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

from fastapi.testclient import TestClient

from benchmarks.suggest_quality import with_typo
from onoma.core.collection import DEFAULT_ADDRESS, Collection
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings
from solr.launch import LocalSolr

REQUESTS, SEED = 500, 1
SORTS = ("label.en", "label.de desc", "population desc", "dateOfBirth", "lat desc,long", "id")
HOSTILE = (
    *("{!xmlparser v='<!DOCTYPE a SYSTEM \"a.dtd\"><a/>'}", '_query_:"{!terms f=id}1"', "${x}", '"${user.home}"'),
    *("AND", "\\", 'rome" OR *:* OR "', " OR ".join(f"w{number}" for number in range(2000))),
)

Entity = dict[str, Any]


class Asked(NamedTuple):
    kind: str
    route: str
    parameters: dict[str, Any]


def _entities(client: TestClient) -> list[Entity]:
    """Of each class, the best known and an arbitrary hundred."""
    return [
        entity
        for name in ("agent", "place", "concept", "timespan", "organization", "event")
        for sort in ("", "random")
        for reply in [
            client.get("/entity/search", params={"query": "*:*", "type": name, "sort": sort, "pageSize": 100})
        ]
        for entity in reply.raise_for_status().json().get("items", ())
    ]


def _search(kind: str, query: str, **more: Any) -> Asked:
    return Asked(f"search: {kind}", "search", {"query": query, "pageSize": 20, **more})


def _about(entity: Entity, chance: random.Random) -> Iterator[Asked]:
    language, label = chance.choice(sorted(entity["prefLabel"].items()))
    words = re.findall(r"\w+", label.lower()) or ["a"]
    word, sort = max(words, key=len), chance.choice(SORTS)
    yield Asked("suggest: prefix", "suggest", {"text": label[: chance.randint(1, len(label))], "language": language})
    yield Asked("suggest: one class", "suggest", {"text": word[:4], "type": entity["type"], "rows": 30})
    yield Asked("suggest: other order", "suggest", {"text": " ".join(reversed(words))})
    if any(map(str.isalpha, label)):
        yield Asked("suggest: typo", "suggest", {"text": with_typo(label, chance)})
    yield _search("words", f"{word} OR {words[0]}", facet="type,countryCode")
    yield _search("phrase", f'prefLabel.{language}:"{" ".join(words)}"')
    yield _search("wildcard, sorted", f"{word[:2]}?{word[3:4]}* NOT {word}", sort=sort)
    yield _search("fuzzy", f"label:{word}~1")
    if "lat" in entity:
        box = (entity["long"] - 1, entity["lat"] - 1, entity["long"] + 1, entity["lat"] + 1)
        yield _search("box, sorted", "*:*", bbox=",".join(map(str, box)), sort=sort)
    for parent in [uri for uri in entity.get("isPartOf", ()) if uri.startswith(DEFAULT_ADDRESS)][:1]:
        yield _search("under, sorted", "population:[5000 TO *]", under=parent, sort=sort, facet="featureCode")
    if born := re.match(r"\d{4}", str(entity.get("dateOfBirth"))):
        yield _search("dates, sorted", f"dateOfBirth:[{born[0]} TO *]", period=born[0], sort=sort, facet="gender")


def _the_papers_examples(client: TestClient) -> Iterator[Asked]:
    def uri(source: str) -> str:
        return str(
            client.get("/entity/resolve", params={"uri": source}, follow_redirects=True).json().get("id", source)
        )

    italy, writer = uri("https://sws.geonames.org/3175395/"), uri("http://www.wikidata.org/entity/Q36180")
    yield _search("cities in a country", "featureCode:*P.PPL*", under=italy, sort="population desc")
    yield _search("occupation and century", f'professionOrOccupation:"{writer}" AND dateOfBirth:[1801 TO 1900]')


def requests(client: TestClient) -> list[Asked]:
    chance = random.Random(SEED)
    fixed = list(_the_papers_examples(client))
    for text in HOSTILE:
        fixed += [_search("hostile", text), Asked("suggest: hostile", "suggest", {"text": text})]
    drawn = [asked for entity in _entities(client) for asked in _about(entity, chance)]
    return fixed + chance.sample(drawn, min(len(drawn), REQUESTS - len(fixed)))


def _answers(client: TestClient, asked: Asked) -> list[tuple[int, Any]]:
    """The whole reply, and that of its `next` link."""
    replies = [client.get(f"/entity/{asked.route}", params=asked.parameters)]
    if link := replies[0].json().get("next"):
        replies.append(client.get(link))
    return [(reply.status_code, reply.json()) for reply in replies]


def compare(embedded: TestClient, solr: TestClient) -> int:
    counts: dict[str, Counter[str]] = {}
    for asked in requests(embedded):
        expected, found = _answers(embedded, asked), _answers(solr, asked)
        status, body = expected[0]
        same = expected == found and status < 500
        outcome = "refused" if status != 200 else "with hits" if body.get("items") else "empty"
        counts.setdefault(asked.kind, Counter()).update([outcome if same else "DIFFERENT"])
        if not same:
            print(f"different: {asked}"[:300], file=sys.stderr)
    total = sum(counts.values(), Counter())
    for kind, counted in [*sorted(counts.items()), ("all", total)]:
        print(f"{kind:32}{counted.total():4}  {', '.join(f'{n} {outcome}' for outcome, n in counted.most_common())}")
    return total["DIFFERENT"]


def main(home: str, solr_url: str = "") -> int:
    with ExitStack() as stack:
        if not solr_url:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            solr_url = stack.enter_context(closing(LocalSolr(folder))).urls[0]
        clients = []
        for url in (None, solr_url):
            settings = Settings(home=Path(home), solr_url=url, solr_timeout_seconds=120, worker=False)
            collection = stack.enter_context(Collection(settings))
            catch_up(collection)
            clients.append(stack.enter_context(TestClient(create_app(collection))))
        return min(compare(*clients), 1)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
