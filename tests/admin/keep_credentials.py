"""What the tests of keys import. Run with 0.1.0's Python, it writes the collection that they upgrade."""

import os
import subprocess
import sys
import tarfile
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

KEPT = Path(__file__).with_name("credentials-0.1.0.tar.xz")
SECRETS = ["Hunter2pw", "S3CRETkey", "0therS3cr"]
SITE = "http://127.0.0.1:48917"
_SIGNED_IN = SITE.replace("//", "//reader:Hunter2pw@")
TABLE, VOCABULARY = f"{_SIGNED_IN}/people.csv?key=S3CRETkey", f"{_SIGNED_IN}/terms?apikey=S3CRETkey&k=0therS3cr%2B1"
QUEUED, PREVIEWED, REFUSED = (f"{SITE}/{name}.csv?token=S3CRETkey" for name in ("queued", "previewed", "refused"))
PAGES = {
    "/people.csv": "id,prefLabel@en,dateOfBirth,isRelatedTo\n1,Ida Lind,1950,2|99\n2,Otto Brandt,x,\n3,O. Brandt,,\n",
    "/queued.csv": "id,prefLabel@en,dateOfBirth\n1,Eva Dahl,1800\n",
    "/previewed.csv": "id,prefLabel@en,dateOfBirth\n1,Pim Roos,1700\n",
    "/terms": """@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
        <#oil> a skos:Concept ; skos:prefLabel "Oil"@en ; skos:broader <paint> ; skos:related <#wax> .
        <paint> a skos:Concept ; skos:prefLabel "Paint"@en .""",
}


def answer(target):
    """The status and the body. A refusal repeats the key, as many servers' do."""
    path, _, query = target.partition("?")
    return (200, PAGES[path]) if path in PAGES else (403, f"Not a valid key: {query}")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body = answer(self.path)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())


# No command only queues a job.
_ENQUEUE = f"""
from app.cli.output import open_collection
from app.services.importing.request import ImportRequest
from app.services.jobs.job import Plan
from app.services.jobs.steps import enqueue, starting
enqueue(open_collection(), starting(Plan(request=ImportRequest(kind="table", locations=({QUEUED!r},))), "curator-a"))
"""


def _keep(folder):
    def run(*arguments):
        subprocess.run(
            [Path(sys.executable).with_name("onoma"), *arguments], cwd=folder, check=REFUSED not in arguments
        )

    os.environ.update(ONOMA_HOME="home", ONOMA_BASE_URI="http://testserver", LOGNAME="curator-a")
    run("import", "table", TABLE)
    run("import", "rdf", VOCABULARY)
    run("merge", "agent/base/2", "agent/base/3", "--note", "one man")
    PAGES["/people.csv"] = PAGES["/people.csv"].replace("1950", "1951")
    run("import", "table", TABLE)
    run("import", "table", REFUSED)
    run("import", "table", PREVIEWED, "--preview")
    subprocess.run([sys.executable, "-c", _ENQUEUE], cwd=folder, check=True)
    run("dump")
    run("backup", "backup")
    with tarfile.open(KEPT, "w:xz") as archive:
        for name in ("home", "backup"):
            archive.add(Path(folder, name), name)


if __name__ == "__main__":
    with ThreadingHTTPServer(("127.0.0.1", 48917), _Handler) as server, tempfile.TemporaryDirectory() as scratch:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        _keep(scratch)
