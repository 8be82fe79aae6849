"""Run Solr on loopback from its Maven artifacts, for development and tests. It needs a JDK and Maven."""

import argparse
import base64
import hashlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

HERE = Path(__file__).absolute().parent
TOOLS = ("java", "javac", "mvn")
COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"

_SOLR_XML = """<solr>
  <solrcloud>
    <str name="host">127.0.0.1</str>
    <int name="hostPort">${hostPort:8983}</int>
    <str name="hostContext">solr</str>
  </solrcloud>
  <metrics enabled="false"/>
</solr>
"""
_LOGGING = """rootLogger.level = WARN
rootLogger.appenderRef.console.ref = console
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = %d %p %c{1} %m%n
"""


class LaunchError(Exception):
    pass


def missing_tools() -> list[str]:
    return [tool for tool in TOOLS if not shutil.which(tool)]


def _run(*command: str | Path) -> None:
    ended = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    if ended.returncode:
        raise LaunchError(f"{command[0]} failed:\n{ended.stdout[-3000:]}")


def _built() -> Path:
    """A folder with Solr's jars and the compiled launcher, made on first use."""
    if missing := missing_tools():
        raise LaunchError(f"Not installed: {', '.join(missing)}. Solr needs a JDK, 11 or later, and Maven.")
    version = hashlib.sha256((HERE / "pom.xml").read_bytes() + (HERE / "Launcher.java").read_bytes()).hexdigest()
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "onoma", f"solr-{version[:12]}")
    if not folder.exists():
        print(f"Fetching Solr into {folder}", file=sys.stderr)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            draft = Path(scratch, "solr")
            _run("mvn", "-B", "-q", "-f", shutil.copy(HERE / "pom.xml", scratch), COPY_JARS,
                 "-DincludeScope=runtime", f"-DoutputDirectory={draft}")  # fmt: skip
            _run("javac", "-proc:none", "--release", "11", "-cp", draft / "*", "-d", draft, HERE / "Launcher.java")
            with suppress(OSError):  # another launcher was quicker
                draft.rename(folder)
    return folder


def _security(login: str) -> str:
    user, _, password = login.partition(":")
    salt = os.urandom(32)
    hashed = hashlib.sha256(hashlib.sha256(salt + password.encode()).digest()).digest()
    credentials = {user: f"{base64.b64encode(hashed).decode()} {base64.b64encode(salt).decode()}"}
    return json.dumps(
        {"authentication": {"class": "solr.BasicAuthPlugin", "blockUnknown": True, "credentials": credentials}}
    )


def _lay_out(home: Path, cloud: bool, login: str | None) -> None:
    home.mkdir(parents=True, exist_ok=True)
    (home / "solr.xml").write_text(_SOLR_XML if cloud else '<solr><metrics enabled="false"/></solr>')
    (home / "security.json").unlink(missing_ok=True)
    if login:
        (home / "security.json").write_text(_security(login))
    if not cloud:
        shutil.copytree(HERE / "configsets", home / "configsets", dirs_exist_ok=True)


def _claim(ports: Sequence[int]) -> list[int]:
    """The ports, a free one for each 0. Jetty would wait a minute for one that is taken."""
    with ExitStack() as stack:
        try:
            probes = [stack.enter_context(socket.create_server(("127.0.0.1", port))) for port in ports]
        except (OSError, OverflowError) as error:
            raise LaunchError(f"Cannot listen on port {' and '.join(map(str, ports))}: {error}") from None
        return [probe.getsockname()[1] for probe in probes]


class LocalSolr:
    """One standalone server, or a SolrCloud with a node on each port. `login` is "user:password"."""

    def __init__(
        self, data: Path, ports: Sequence[int] = (0,), login: str | None = None, java_options: Sequence[str] = ()
    ) -> None:
        jars, ports, data = _built(), _claim(ports), data.absolute()
        for number in range(len(ports)):
            _lay_out(data / f"node{number}", len(ports) > 1, login)
        self.urls = [f"http://127.0.0.1:{port}/solr" for port in ports]
        self.log = data / "solr.log"
        (data / "log4j2.properties").write_text(_LOGGING)
        properties = {
            "log4j2.configurationFile": data / "log4j2.properties",
            "solr.install.dir": data,
            "solr.log.dir": data,
            "zookeeper.forceSync": "no",
        }
        command = ["java", "-Xmx1g", *java_options, *(f"-D{name}={value}" for name, value in properties.items())]
        command += ["-cp", f"{jars}{os.pathsep}{jars / '*'}", "Launcher", str(data), *map(str, ports)]
        with self.log.open("w") as log:
            # In a session of its own, Ctrl-C reaches only this process, which then stops Solr in order.
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, text=True, start_new_session=True
            )
        self._await_answer()

    def _await_answer(self) -> None:
        if "done\n" not in self._process.stdout:
            raise LaunchError(f"Solr has ended:\n{self.log.read_text(errors='replace')[-3000:]}")

    def _tell(self, command: str) -> None:
        print(command, file=self._process.stdin, flush=True)
        self._await_answer()

    def stop(self, node: int = 0) -> None:
        self._tell(f"stop {node}")

    def start(self, node: int = 0) -> None:
        self._tell(f"start {node}")

    def wait(self) -> None:
        """Returns only by an exception: Solr has no reason to end by itself."""
        self._await_answer()

    def close(self) -> None:
        try:
            self._process.communicate(timeout=60)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8983)
    parser.add_argument("--cloud", action="store_true", help="a SolrCloud of two nodes, on PORT and PORT + 1")
    parser.add_argument("--login", metavar="USER:PASSWORD", help="require basic authentication")
    parser.add_argument("--data", type=Path, help="keep the indexes in this folder (default: a temporary one)")
    given = parser.parse_args()
    ports = [given.port, given.port and given.port + 1] if given.cloud else [given.port]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            tempfile.TemporaryDirectory(prefix="onoma-solr-") as scratch,
            closing(LocalSolr(given.data or Path(scratch), ports, given.login)) as solr,
        ):
            print(f"Solr is running and logs to {solr.log}. Ctrl-C stops it.", file=sys.stderr)
            print(f"export ONOMA_SOLR_URL={','.join(solr.urls)}", flush=True)
            solr.wait()
    except KeyboardInterrupt:
        pass
    except LaunchError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
