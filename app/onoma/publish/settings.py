"""Settings for dumps, feeds and SPARQL."""

from pathlib import Path
from typing import Literal, get_args

from pydantic import Field, field_validator

from onoma.core.settings import CoreSettings
from onoma.runtime.schedules import checked_schedule

DumpFormat = Literal["jsonl", "ntriples", "nquads", "turtle", "rdfxml", "csv", "marcxml"]


class PublishingSettings(CoreSettings):
    admin_email: str = Field(
        "admin@example.invalid", pattern=r"^\S+@(\S+\.)+\S+$", description="The contact that OAI-PMH harvesters see."
    )
    marc_organization_code: str = Field(
        "Onoma", pattern=r"^[A-Za-z0-9:/-]{1,16}$", description="Your MARC code or ISIL, for fields 003 and 040."
    )
    dump_schedule: str | None = Field(
        None, description="When the server makes a dump: a cron expression in UTC, such as `0 3 * * *` or `@daily`."
    )
    dump_formats: list[DumpFormat] = Field(
        [name for name in get_args(DumpFormat) if name != "marcxml"],
        min_length=1,
        description="The formats of the files under `/dumps`. It may also list `marcxml`.",
    )
    dump_share_alike: bool = Field(True, description="Whether `/dumps` includes what share-alike sources say.")
    dump_folder: Path = Field(Path("dumps"), description="Where dumps are kept, from the home folder.")
    dumps_kept: int = Field(2, ge=1, description="How many dumps stay available.")
    sparql: bool = Field(False, description="Keep a triple store, and answer at `/sparql`.")
    sparql_seconds: float = Field(15, gt=0, le=3600, description="The time limit of a SPARQL query.")
    sparql_memory_mib: int = Field(1024, ge=64, description="The memory limit of a SPARQL query.")
    sparql_rows: int = Field(100_000, ge=1, description="The most rows or triples in a SPARQL result.")
    sparql_queries: int = Field(2, ge=1, description="How many SPARQL queries each server worker runs at once.")

    @field_validator("dump_schedule")
    @classmethod
    def _schedule(cls, schedule: str | None) -> str | None:
        return schedule and checked_schedule(schedule)
