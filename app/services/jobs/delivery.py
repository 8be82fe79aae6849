"""Deliver a notice, by webhook or by e-mail."""

import hmac
import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate
from typing import Any
from urllib.parse import unquote, urlsplit

import httpx
import orjson

from app.settings import Settings

TIMEOUT_SECONDS = 10


class DeliveryError(Exception):
    """The message never holds the address, which may be a secret."""


def post(settings: Settings, notice: dict[str, Any]) -> None:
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


def _letter(settings: Settings, notice: dict[str, Any]) -> EmailMessage:
    job, letter = notice["job"], EmailMessage()
    letter["Subject"] = " ".join(f"[{settings.title}] Job {job['id']} ({job['source']}): {job['state']}".split())
    letter["From"], letter["To"] = settings.notify_from, ", ".join(settings.notify_email)
    letter["Date"], letter["Message-ID"] = formatdate(), f"<{notice['id']}@onoma.invalid>"
    letter["Auto-Submitted"] = "auto-generated"
    warnings = job["report"]["warnings"] if job["report"] else []
    paragraphs = [notice["text"], job["message"], *warnings, f"For the whole report, run: onoma jobs show {job['id']}"]
    letter.set_content("\n\n".join(filter(None, paragraphs)), cte="quoted-printable")
    return letter


def send_mail(settings: Settings, notice: dict[str, Any]) -> None:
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
