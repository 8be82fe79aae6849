"""Announce that a job has ended. A notice is stored with the job's state, and retried until it is delivered."""

import logging
import uuid
from datetime import timedelta
from typing import Any

import msgspec
from sqlalchemy import Connection, Row, delete, insert, select, update

from app.services.collection import Collection
from app.services.jobs.job import Job, now
from app.store.tables.jobs import notices

WEBHOOK, EMAIL = "webhook", "email"
# Minutes until the next attempt.
RETRY_MINUTES = (1, 5, 30, 120, 720)

_log = logging.getLogger("onoma")


def _headline(title: str, job: Job) -> str:
    text = f"{title}: job {job.id} ({job.source}) {job.state}."
    if job.report:
        counts = ("created", "updated", "unchanged", "withdrawn", "skipped")
        text += f" Records: {', '.join(f'{getattr(job.report, count):,} {count}' for count in counts)}."
    return text


def queue_notices(collection: Collection, connection: Connection, job: Job) -> None:
    settings = collection.settings
    if job.state not in settings.notify_on:
        return
    for channel, wanted in ((WEBHOOK, settings.notify_webhook), (EMAIL, settings.notify_email)):
        if wanted:
            notice_id, text = uuid.uuid4().hex, _headline(settings.title, job)
            content = {"id": notice_id, "event": f"job.{job.state}", "text": text, "job": msgspec.to_builtins(job)}
            connection.execute(
                insert(notices).values(id=notice_id, channel=channel, content=content, attempts=0, due=now())
            )


def _take_due(collection: Collection) -> Row[*tuple[Any, ...]] | None:
    """Putting a notice off before it is sent keeps other processes from sending it too."""
    settings = collection.settings
    channels = [name for name, wanted in ((WEBHOOK, settings.notify_webhook), (EMAIL, settings.notify_email)) if wanted]
    if not channels:
        return None
    query = select(notices).where(notices.c.due <= now(), notices.c.channel.in_(channels)).order_by(notices.c.due)
    with collection.database.write(operations=True) as connection:
        if notice := connection.execute(query.limit(1)).first():
            due = now() + timedelta(minutes=RETRY_MINUTES[min(notice.attempts, len(RETRY_MINUTES) - 1)])
            connection.execute(
                update(notices).where(notices.c.id == notice.id).values(attempts=notice.attempts + 1, due=due)
            )
    return notice


def send_notices(collection: Collection) -> None:
    """Deliver those that are due. A failure is logged, and never fails a job."""
    while notice := _take_due(collection):
        # Mail and HTTP clients take a while to load, and most imports need neither.
        from app.services.jobs.delivery import DeliveryError, post, send_mail

        try:
            (post if notice.channel == WEBHOOK else send_mail)(collection.settings, notice.content)
        except DeliveryError as error:
            again = notice.attempts < len(RETRY_MINUTES)
            outlook = "It will be tried again." if again else "Giving up."
            _log.warning(
                "The %s for job %s failed: %s. %s", notice.channel, notice.content["job"]["id"], error, outlook
            )
            if again:
                continue
        with collection.database.write(operations=True) as connection:
            connection.execute(delete(notices).where(notices.c.id == notice.id))
