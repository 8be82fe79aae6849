"""A short seeded run of Schemathesis: no 5xx, and no answer that the description does not allow."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import serving
from tests.whole.sample import fill

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# These would fetch from the real sources.
FETCHING = r"^/entity/$|management/update$"
USING_THE_INDEX = "suggest|search|enrich|reconcile"


@pytest.mark.parametrize("engine", ["embedded", "solr"])
def test_no_request_breaks_the_description(engine, onoma, tmp_path, request, monkeypatch):
    settings = request.getfixturevalue("solr_settings") if engine == "solr" else {}
    for key, value in settings.items():
        monkeypatch.setenv(f"ONOMA_{key.upper()}", value)

    def run(*arguments):
        result = onoma(*arguments)
        assert result.code == 0, result.err
        return result.out

    fill(run, tmp_path)
    token = run("token", "create", "tester", "--role", "admin").strip()
    scope = ("--include-path-regex", USING_THE_INDEX) if engine == "solr" else ()
    with serving(onoma.home, sparql=engine == "embedded", **settings) as address:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{address}/openapi.json", *scope]
        command += ["--exclude-path-regex", FETCHING, "--checks", CHECKS, "--header", f"Authorization: Bearer {token}"]
        command += ["--phases", "examples,fuzzing", "--max-examples", "8", "--seed", "1", "--max-redirects", "0"]
        command += ["--generation-database", "none", "--suppress-health-check", "all", "--request-timeout", "120"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-20_000:] + done.stderr
