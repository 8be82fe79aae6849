"""Real servers for tests, started on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

ONOMA = [sys.executable, "-m", "onoma.cli"]


def missing(what):
    """Skip for want of a tool, except in CI, which installs them all."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is required in CI")
    pytest.skip(f"{what} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=120):
    """The limit only ends a test that would hang; it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


def environment(home, **settings):
    outside = {name: value for name, value in os.environ.items() if not name.startswith("ONOMA_")}
    return outside | {f"ONOMA_{key.upper()}": str(value) for key, value in {"home": home, **settings}.items()}


@contextmanager
def serving(home, *arguments, **settings):
    """Run `onoma serve`, and yield its address."""
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    server = subprocess.Popen([*ONOMA, "serve", "--port", str(port), *arguments], env=environment(home, **settings))

    def answers():
        assert server.poll() is None, "the server has ended"
        try:
            return httpx.get(f"{address}/health").is_success
        except httpx.TransportError:
            return False

    try:
        wait_until(answers)
        yield address
    finally:
        server.terminate()
        server.wait()


class Postgres:
    def __init__(self):
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not found:
            missing("PostgreSQL")
        self._programs, self.port, self._count = Path(found).resolve().parent, free_port(), 0
        self._folder = Path(tempfile.mkdtemp(prefix="onoma-postgres-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "-D", "data", "-U", "onoma", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        subprocess.run(
            [self._programs / program, *arguments], cwd=self._folder, user=self._user, check=True, capture_output=True
        )

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k '' -F -c max_connections=200"
        self._run("pg_ctl", "-D", "data", "-l", "log", "-w", "-o", options, "start")

    def stop(self):
        self._run("pg_ctl", "-D", "data", "-m", "fast", "-w", "stop")

    def new_database(self):
        self._count += 1
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "onoma", f"test{self._count}")
        return f"postgresql://onoma@127.0.0.1:{self.port}/test{self._count}"

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)


def new_index_settings(server, **more):
    return {"solr_url": server.urls[0], "solr_collection": f"test{uuid.uuid4().hex[:8]}", **more}
