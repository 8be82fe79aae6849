"""Make, switch and drop indexes: collections behind an alias on SolrCloud, cores on a standalone server."""

import io
import re
import secrets
import time
import zipfile
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

from onoma.search.solr.clients import Client
from onoma.search.solr.nodes import Reply, SolrError

# Time for every node to learn of a new alias, and for running searches to end.
GRACE_SECONDS = 1


@dataclass(frozen=True, slots=True)
class IndexPlan:
    name: str
    configset: Path  # holds conf/, and on a standalone server has the same name
    shards: int = 1
    replicas: int | None = None

    def schema_name(self) -> str:
        return str(etree.parse(self.configset / "conf" / "schema.xml").getroot().get("name"))


class Indexes(ABC):
    def __init__(self, client: Client, plan: IndexPlan) -> None:
        self._client, self._plan, self._live = client, plan, plan.name

    def _is_ours(self, name: str) -> bool:
        return re.fullmatch(rf"{self._live}__[0-9a-f]{{12}}", name) is not None

    def _taken(self) -> SolrError:
        return SolrError(f"Solr has an index '{self._live}' that is not Onoma's. Set solr_collection to another name.")

    def create_fresh(self) -> str:
        self.check_name()
        self.drop_unused()
        name = f"{self._live}__{secrets.token_hex(6)}"
        self._create(name)
        return name

    @abstractmethod
    def has_live(self) -> bool:
        """False too for one that Solr has failed to load."""

    @abstractmethod
    def check_name(self) -> None:
        """Refuse to take the place of somebody else's index."""

    @abstractmethod
    def _create(self, name: str) -> None: ...

    @abstractmethod
    def make_live(self, name: str) -> None: ...

    @abstractmethod
    def drop_unused(self) -> None:
        """The index that was live before, and what a killed run has left."""


class Collections(Indexes):
    def _read(self, action: str) -> Reply:
        return self._client.ask("admin/collections", {"action": action})

    def _change(self, action: str, **parameters: str | int) -> None:
        self._client.ask("admin/collections", {"action": action, **parameters}, patient=True, repeatable=False)

    def live_nodes(self) -> list[str]:
        # Before Solr 9.8 the two switches are ignored, and the whole state comes with the nodes.
        only_nodes = {"action": "CLUSTERSTATUS", "includeAll": "false", "liveNodes": "true"}
        return list(self._client.ask("admin/collections", only_nodes)["cluster"]["live_nodes"])

    def _target(self) -> str | None:
        target: str | None = self._read("LISTALIASES")["aliases"].get(self._live)
        return target

    def has_live(self) -> bool:
        return self._target() in self._read("LIST")["collections"]

    def check_name(self) -> None:
        target = self._target()
        if (target and not self._is_ours(target)) or self._live in self._read("LIST")["collections"]:
            raise self._taken()

    def _create(self, name: str) -> None:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
            for file in sorted((self._plan.configset / "conf").iterdir()):
                archive.write(file, file.name)
        upload = {"action": "UPLOAD", "name": name, "overwrite": "true"}
        self._client.ask("admin/configs", upload, packed.getvalue(), content_type="application/octet-stream")
        replicas = self._plan.replicas or min(2, len(self.live_nodes()))
        settings: dict[str, str | int] = {"numShards": self._plan.shards, "collection.configName": name}
        self._change("CREATE", name=name, replicationFactor=replicas, waitForFinalState="true", **settings)

    def make_live(self, name: str) -> None:
        replaces = self._target() is not None
        self._change("CREATEALIAS", name=self._live, collections=name)
        if replaces:
            time.sleep(GRACE_SECONDS)

    def drop_unused(self) -> None:
        target = self._target()
        for name in self._read("LIST")["collections"]:
            if self._is_ours(name) and name != target:
                with suppress(SolrError):  # it is tried again with the next index
                    self._change("DELETE", name=name)
        for name in self._client.ask("admin/configs", {"action": "LIST"})["configSets"]:
            if self._is_ours(name) and name != target:
                with suppress(SolrError):
                    self._client.ask("admin/configs", {"action": "DELETE", "name": name}, b"", patient=True)


class Cores(Indexes):
    def _change(self, action: str, **parameters: str) -> None:
        self._client.ask("admin/cores", {"action": action, **parameters}, patient=True, repeatable=False)

    def _cores(self) -> tuple[list[str], list[str]]:
        """Those that work, and those that failed to load."""
        reply = self._client.ask("admin/cores", {"action": "STATUS", "indexInfo": "false"})
        return list(reply["status"]), list(reply["initFailures"])

    def _schema_name(self, core: str) -> str:
        return str(self._client.ask(f"{core}/schema/name")["name"])

    def has_live(self) -> bool:
        return self._live in self._cores()[0]

    def check_name(self) -> None:
        if len(self._client.nodes.given) > 1:
            raise SolrError("solr_url lists several servers, but they are standalone and not one SolrCloud.")
        if self.has_live() and not self._schema_name(self._live).startswith("onoma-"):
            raise self._taken()

    def _create(self, name: str) -> None:
        folder = self._plan.configset
        advice = f"Copy the folder {folder} into 'configsets' in Solr's home folder."
        try:
            self._change("CREATE", name=name, configSet=folder.name)
        except SolrError as error:
            if "Could not load configuration" in str(error):
                raise SolrError(f"This Solr is standalone and lacks Onoma's configset. {advice}") from error
            raise
        if self._schema_name(name) != self._plan.schema_name():
            raise SolrError(f"Solr's configset '{folder.name}' is of another release of Onoma. {advice}")

    def make_live(self, name: str) -> None:
        working, failed = self._cores()
        if self._live in failed:
            # Its files stay, since a core that does not load cannot show that it is ours.
            self._change("UNLOAD", core=self._live)
        self._change("SWAP" if self._live in working else "RENAME", core=name, other=self._live)

    def drop_unused(self) -> None:
        working, failed = self._cores()
        for name in filter(self._is_ours, working + failed):
            self._change("UNLOAD", core=name, deleteInstanceDir="true")


def indexes_of(client: Client, plan: IndexPlan) -> Indexes:
    mode = client.ask("admin/info/system").get("mode")
    return (Collections if mode == "solrcloud" else Cores)(client, plan)
