"""Linked data on the web: files by URL, and resources by their URI."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from urllib.parse import urldefrag

import httpx

from onoma.model.credentials import Credentials, shown
from onoma.model.edm import URI
from onoma_importers.base import ImportRun, SourceError
from onoma_importers.http.client import PASSING_STATUSES, WebClient, is_url
from onoma_importers.http.retries import HttpError
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.resources import APPARATUS, FOCUS, TO_PARTS
from onoma_importers.rdf.selector import loose_key
from onoma_importers.rdf.terms import BLANK, TYPE, Statement
from onoma_importers.readers.files import InputFile, open_files

ACCEPT = "text/turtle, application/n-triples;q=0.9, application/rdf+xml;q=0.9, application/ld+json;q=0.5, */*;q=0.1"

_FILE = re.compile(r"[^?#]*\.(ttl|n3|nt|ntriples|nq|trig|rdf|owl|xml|json|jsonld|gz|tgz|bz2|xz|zip|tar)(\?.*)?", re.I)


def is_resource(location: str) -> bool:
    """A URI to ask for RDF, as opposed to a file, which is downloaded as it is."""
    return is_url(location) and not _FILE.fullmatch(location)


def files_at(locations: Iterable[str], web: WebClient, run: ImportRun) -> Iterator[InputFile]:
    """Messages name a download by its address, not by its place in the cache."""
    paths = []
    addresses: dict[str, str] = {}
    for location in locations:
        paths.append(str(web.download(location, run.cache or run.scratch)) if is_url(location) else location)
        if is_url(location):
            addresses[paths[-1]] = shown(location)
    for file in open_files(paths, run.progress):
        path = next((path for path in addresses if file.name.startswith(path)), None)
        yield replace(file, name=addresses[path] + file.name.removeprefix(path)) if path else file


def file_of(reply: httpx.Response) -> InputFile:
    return InputFile(shown(reply.url), reply.content[: 2**16], io.BytesIO(reply.content), True)


def _about(uri: str, document: list[Statement]) -> list[Statement]:
    """What a document says of one resource and its parts. Its neighbours appear there only as stubs."""
    by_subject: dict[str, list[Statement]] = {}
    for statement in document:
        by_subject.setdefault(statement[0], []).append(statement)
    apparatus = {subject for subject, predicate, text, _ in document if predicate == TYPE and text in APPARATUS}
    subjects = [subject for subject in by_subject if loose_key(subject) == loose_key(uri) and subject not in apparatus]
    subjects += [subject for subject, predicate, text, _ in document if predicate in FOCUS and text in subjects]
    taken = set(subjects)
    for subject in subjects:
        for _, predicate, text, tag in by_subject.get(subject, ()):
            if tag == URI and text not in taken and (predicate in TO_PARTS or text.startswith(BLANK)):
                taken.add(text)
                subjects.append(text)
    return [statement for statement in document if statement[0] in taken]


class LinkedData:
    def __init__(self, web: WebClient, parser: Parser, run: ImportRun) -> None:
        self._web, self._parser, self._run = web, parser, run
        # The entries of a vocabulary with # in its URIs share one document.
        self._last: tuple[str, list[Statement]] = ("", [])

    def _document(self, uri: str, untrusted: bool) -> list[Statement]:
        address = urldefrag(uri).url
        if address != self._last[0]:
            reply = self._web.fetch(address, headers={"Accept": ACCEPT}, untrusted=untrusted)
            self._last = address, list(self._parser.document(file_of(reply), str(reply.url)))
        return self._last[1]

    def named(self, uri: str) -> list[Statement]:
        """A location that the user gave. For a scheme or any other document, all that it holds."""
        document = self._document(uri, untrusted=False)
        if not document:
            raise SourceError(f"{shown(uri)}: the reply holds no statements")
        statements, credentials = _about(uri, document) or document, Credentials(uri)
        if not credentials:
            return statements
        # Relative URIs were resolved against the address.
        public = credentials.out_of_uri
        return [(public(one), key, public(text) if tag == URI else text, tag) for one, key, text, tag in statements]

    def cited(self, uris: list[str]) -> Iterator[Statement]:
        """URIs that may come from data: they must be public, and one that fails is counted and left out."""
        for done, uri in enumerate(uris):
            self._run.progress("fetching", done, len(uris))
            try:
                statements = _about(uri, self._document(uri, untrusted=True))
            except (SourceError, ValueError) as error:
                # Leaving it out of a replacement would withdraw it because of an outage.
                if self._run.replace and isinstance(error, HttpError) and error.status in (None, *PASSING_STATUSES):
                    raise
                self._run.tally.skip(uri, "could not be fetched", str(error))
                continue
            if not statements:
                self._run.tally.skip(uri, "not described by the document at its URI")
            yield from statements
