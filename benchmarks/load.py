"""Put a server on loopback under load, for a bounded time."""

import http.client
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

import httpx

from benchmarks.measuring import Unmeasurable, run
from tests.servers import free_port, wait_until

REFERENCES = Path(__file__).with_name("references")
SECONDS = 8


def requests_per_second(server: str, addresses: Sequence[str], seconds: int = SECONDS) -> float:
    if not shutil.which("wrk"):
        raise Unmeasurable("wrk is not installed")
    with NamedTemporaryFile("w") as file:
        print(*addresses, sep="\n", file=file, flush=True)
        script = REFERENCES / "addresses.lua"
        report = run(
            ["wrk", "-t1", "-c16", f"-d{seconds}s", "--timeout", "30s", "-s", script, server, "--", file.name]
        ).output
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(f"Requests failed:\n{report}")
    return float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])


def one_by_one(server: str, addresses: Sequence[str]) -> tuple[list[float], int]:
    """Each request's milliseconds for a single client, and the mean size of the answers."""
    times, size = [], 0
    with closing(http.client.HTTPConnection(server.split("/")[2])) as connection:
        for address in addresses:
            started = time.perf_counter()
            connection.request("GET", address)
            answer = connection.getresponse()
            size += len(answer.read())
            times.append((time.perf_counter() - started) * 1000)
            if answer.status != 200:
                raise RuntimeError(f"{address} answered {answer.status}")
    return times, size // len(addresses)


@contextmanager
def started(command: Sequence[object], ready: str) -> Iterator[None]:
    def answers() -> bool:
        try:
            return httpx.get(ready).is_success
        except httpx.TransportError:
            return False

    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            wait_until(answers)
            yield
        finally:
            server.terminate()


@contextmanager
def empty_route(size: int) -> Iterator[str]:
    server = f"http://127.0.0.1:{(port := free_port())}"
    with started([sys.executable, REFERENCES / "empty_route.py", port, size], f"{server}/health"):
        yield server
