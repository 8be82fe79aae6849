"""Run things, and say how they compare."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

import psutil

from tests.servers import ONOMA, environment


class Unmeasurable(Exception):
    """A tool or data that a benchmark needs is absent."""


@dataclass(frozen=True)
class Comparison:
    work: str
    ours: float
    reference: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def line(self) -> str:
        ratio = self.ours / self.reference
        target = f"≥ {self.at_least}" if self.at_least else f"≤ {self.at_most}" if self.at_most else ""
        met = (self.at_least or 0) <= ratio <= (self.at_most or ratio)
        verdict = target and ("met" if met else "**missed**")
        figures = [f"{value:,.{0 if value >= 100 else 2}f} {self.unit}" for value in (self.ours, self.reference)]
        return f"| {self.work} | {' | '.join(figures)} | {ratio:.2f} | {target} | {verdict} |"


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the peak of all its processes together
    output: str


def _resident(process: psutil.Process) -> int:
    with suppress(psutil.Error):
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    return 0


def run(command: Sequence[object], variables: Mapping[str, str] | None = None) -> Run:
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        started, peak = time.perf_counter(), 0
        process = subprocess.Popen(list(map(str, command)), env=variables, stdout=output, stderr=errors)
        watched = psutil.Process(process.pid)
        while process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
            peak = max(peak, _resident(watched))
        seconds = time.perf_counter() - started
        output.seek(0), errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed: {errors.read()[-2000:]}")
        return Run(seconds, peak / 1e6, output.read())


def onoma(home: Path, *arguments: object, **settings: object) -> Run:
    return run([*ONOMA, *arguments], environment(home, **settings))


def python(*arguments: object) -> Run:
    return run([sys.executable, *arguments])


def hardware() -> str:
    description = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    model = next((line.split(":")[1].strip() for line in description.splitlines() if "model name" in line), "")
    memory = psutil.virtual_memory().total / 2**30
    return f"{os.cpu_count()} cores {model}, {memory:.0f} GiB, Python {sys.version.split()[0]}"
