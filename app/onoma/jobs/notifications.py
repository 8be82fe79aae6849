"""Announce that a job has ended, by webhook or e-mail. A notice is retried until it is delivered."""

import hmac
import logging
import uuid
from datetime import timedelta
from email.message import EmailMessage
from email.utils import formatdate
from typing import Any
from urllib.parse import unquote, urlsplit

import msgspec
import orjson
from sqlalchemy import Connection, Row, delete, insert, select, update

from onoma.core.collection import Collection
from onoma.jobs.job import Job, now
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import notices

TIMEOUT_SECONDS = 10

WEBHOOK, EMAIL = "webhook", "email"
# Minutes until the next attempt.
RETRY_MINUTES = (1, 5, 30, 120, 720)

_log = logging.getLogger("onoma")


class DeliveryError(Exception):
    """The message never holds the address, which may be a secret."""


def post(settings: JobSettings, notice: dict[str, Any]) -> None:
    import httpx  # slow to load, and most imports announce nothing

    body, headers = orjson.dumps(notice), {"Content-Type": "application/json", "User-Agent": "Onoma"}
    if secret := settings.notify_webhook_secret:
        headers["Onoma-Signature"] = "sha256=" + hmac.new(secret.encode(), body, "sha256").hexdigest()
    try:
        with httpx.stream(
            "POST", settings.notify_webhook or "", content=body, headers=headers, timeout=TIMEOUT_SECONDS
        ) as response:
            if not response.is_success:
                raise DeliveryError(f"it answered {response.status_code}")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DeliveryError(f"no answer ({type(error).__name__})") from error


def _letter(settings: JobSettings, notice: dict[str, Any]) -> EmailMessage:
    job, letter = notice["job"], EmailMessage()
    letter["Subject"] = " ".join(f"[{settings.title}] Job {job['id']} ({job['source']}): {job['state']}".split())
    letter["From"], letter["To"] = settings.notify_from, ", ".join(settings.notify_email)
    letter["Date"], letter["Message-ID"] = formatdate(), f"<{notice['id']}@onoma.invalid>"
    letter["Auto-Submitted"] = "auto-generated"
    warnings = job["report"]["warnings"] if job["report"] else []
    paragraphs = [notice["text"], job["message"], *warnings, f"For the whole report, run: onoma jobs show {job['id']}"]
    letter.set_content("\n\n".join(filter(None, paragraphs)), cte="quoted-printable")
    return letter


def send_mail(settings: JobSettings, notice: dict[str, Any]) -> None:
    import smtplib
    import ssl

    url, context = urlsplit(settings.smtp_url), ssl.create_default_context()
    host, port = url.hostname or "", url.port or 0
    try:
        with (
            smtplib.SMTP_SSL(host, port, timeout=TIMEOUT_SECONDS, context=context)
            if url.scheme == "smtps"
            else smtplib.SMTP(host, port, timeout=TIMEOUT_SECONDS)
        ) as server:
            if url.username:
                if url.scheme == "smtp":
                    # Raises where the server has no TLS, so that a password never travels in the clear.
                    server.starttls(context=context)
                server.login(unquote(url.username), unquote(url.password or ""))
            server.send_message(_letter(settings, notice))
    except (OSError, ValueError) as error:
        raise DeliveryError(f"{host}: {str(error).rstrip('.')}") from error


def _headline(title: str, job: Job) -> str:
    text = f"{title}: job {job.id} ({job.source}) {job.state}."
    if job.report:
        counts = ("created", "updated", "unchanged", "withdrawn", "skipped")
        text += f" Records: {', '.join(f'{getattr(job.report, count):,} {count}' for count in counts)}."
    return text


def queue_notices(collection: Collection, connection: Connection, job: Job) -> None:
    settings = collection.settings_of(JobSettings)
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
    settings = collection.settings_of(JobSettings)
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
        try:
            (post if notice.channel == WEBHOOK else send_mail)(collection.settings_of(JobSettings), notice.content)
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
