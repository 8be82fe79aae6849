"""Mixed reads on loopback during imports, edits and reindexing: python -m benchmarks.soak [MINUTES]"""

import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

import httpx
import psutil

from benchmarks.material import Material
from benchmarks.measuring import onoma
from tests.servers import serving

PLACES, CHANGED, READERS, REQUESTS_PER_SECOND = 20_000, 2000, 3, 150


def _server_megabytes() -> float:
    """Without mapped files, which grow with the index and cost nothing."""
    server = next(child for child in psutil.Process().children() if "serve" in child.cmdline())
    memory = server.memory_info()
    return (memory.rss - getattr(memory, "shared", 0)) / 1e6


class Soak:
    def __init__(self, folder: Path, minutes: float) -> None:
        self.rows = random.Random(1).sample(Material(folder).rows, PLACES)
        self.home, self.file, self.minutes = folder / "home", folder / "places.txt", minutes
        self.import_places(self.rows, "")
        self.token = onoma(self.home, "token", "create", "soak", "--role", "curator").output.strip()

    def import_places(self, rows: list[list[str]], mark: str) -> None:
        self.file.write_text("".join("\t".join([row[0], row[1] + mark, *row[2:]]) + "\n" for row in rows), "utf-8")
        onoma(self.home, "import", "geonames", self.file)

    def read(self, client: httpx.Client, chance: random.Random) -> str:
        row, number = chance.choice(self.rows), chance.randint(1, PLACES)
        address = chance.choice(
            [
                *[f"/entity/suggest?text={quote(row[1][: chance.randint(1, 9)])}"] * 4,
                *[f"/entity/place/{number}{suffix}" for suffix in ("", ".json", ".ttl", "/provenance")],
                f"/entity/search?query=countryCode:{row[8]}&facet=featureCode",
                f"/entity/resolve?uri=https://sws.geonames.org/{row[0]}/",
                f"/page/place/base/{number}",
                "/changes",
            ]
        )
        return "read" if client.get(address).status_code < 400 else f"FAILED {address}"

    def edit(self, client: httpx.Client, chance: random.Random) -> str:
        change = {"action": "add", "property": "altLabel", "value": f"Name {chance.random()}"}
        answer = client.post(
            f"/entity/place/{chance.randint(1, PLACES)}/edits",
            json=[change],
            headers={"Authorization": f"Bearer {self.token}"},
        )
        return "edit" if answer.is_success else f"FAILED edit {answer.text}"

    def write(self, client: httpx.Client, chance: random.Random) -> str:
        if chance.random() < 0.25:
            onoma(self.home, "reindex")
            return "reindex"
        self.import_places(chance.sample(self.rows, CHANGED), f" {chance.randint(1, 999)}")
        return "import"

    def repeat(
        self, server: str, step: Callable[[httpx.Client, random.Random], str], pause: float, seed: int
    ) -> Counter[str]:
        end, chance, outcomes = time.monotonic() + self.minutes * 60, random.Random(seed), Counter[str]()
        with httpx.Client(base_url=server, timeout=60, limits=httpx.Limits(keepalive_expiry=2)) as client:
            while time.monotonic() < end:
                outcomes[step(client, chance)] += 1
                time.sleep(pause)
        return outcomes

    def run(self) -> bool:
        steps = [*[(self.read, READERS / REQUESTS_PER_SECOND)] * READERS, (self.edit, 1), (self.write, 5)]
        with serving(self.home) as server, ThreadPoolExecutor(len(steps)) as pool:
            running = [pool.submit(self.repeat, server, *step, seed) for seed, step in enumerate(steps)]
            sizes = []
            for _ in range(10):
                time.sleep(self.minutes * 6)
                sizes.append(f"{_server_megabytes():.0f}")
            outcomes = sum((one.result() for one in running), Counter[str]())
        print(dict(outcomes), f"\nThe server's memory at each tenth of the run: {' '.join(sizes)} MB")
        print(onoma(self.home, "check").output)
        return not any(outcome.startswith("FAILED") for outcome in outcomes)


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        sys.exit(not Soak(Path(temporary), float(sys.argv[1]) if sys.argv[1:] else 10).run())
