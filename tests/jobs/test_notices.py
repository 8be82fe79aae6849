import email.policy
import hmac
import json
from datetime import timedelta
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from onoma.jobs import notifications as notices
from onoma.jobs.job import now
from onoma.jobs.notifications import send_notices
from onoma.jobs.queue import starting
from onoma.jobs.runner import run_here
from onoma.model.errors import InvalidError
from tests.servers import free_port

HOOK = "https://chat.example.org/hooks/secret-path"


@pytest.fixture
def mail():
    box = SimpleNamespace(letters=[], port=free_port())

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            box.letters.append(
                (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.SMTP))
            )
            return "250 OK"

    controller = Controller(Handler(), hostname="127.0.0.1", port=box.port)
    controller.start()
    yield box
    controller.stop()


def test_an_import_posts_a_signed_notice(onoma, people, respx_mock):
    (onoma.home / "onoma.toml").write_text(f'notify_webhook = "{HOOK}"\nnotify_webhook_secret = "shared"')
    hook = respx_mock.post(HOOK).respond(204)
    assert onoma("import", "table", people("1,Rembrandt"), "--as", "agent").code == 0

    (call,) = hook.calls
    notice = json.loads(call.request.content)
    assert (notice["event"], notice["job"]["report"]["created"]) == ("job.done", 1)
    signature = hmac.new(b"shared", call.request.content, "sha256").hexdigest()
    assert call.request.headers["Onoma-Signature"] == f"sha256={signature}"


@pytest.mark.parametrize(("answers", "calls"), [([503, 302, 200], 3), ([500] * 9, 6)])
def test_a_notice_is_retried_until_it_arrives_or_is_given_up(
    new_collection, database_url, people_plan, respx_mock, monkeypatch, caplog, answers, calls
):
    collection, hook = new_collection(database_url=database_url, notify_webhook=HOOK), respx_mock.post(HOOK)
    run_here(collection, starting(people_plan("1,Rembrandt"), ""))
    for day, status in enumerate([*answers, 200]):
        monkeypatch.setattr(notices, "now", lambda day=day: now() + timedelta(days=day))
        hook.respond(status)
        send_notices(collection)
        send_notices(collection)
    assert hook.call_count == calls
    assert len({json.loads(call.request.content)["id"] for call in hook.calls}) == 1
    warnings = " ".join(record.getMessage() for record in caplog.records if record.name == "onoma")
    assert f"it answered {answers[0]}" in warnings and "secret-path" not in warnings


def test_only_the_chosen_states_are_mailed(new_collection, people_plan, mail):
    readers = ["a@example.org", "b@example.org"]
    settings = {"notify_email": readers, "smtp_url": f"smtp://127.0.0.1:{mail.port}", "notify_on": ["failed"]}
    collection = new_collection(title="Musée\nBcc: c@example.org", **settings)
    run_here(collection, starting(people_plan("1,Rembrandt"), ""))
    with pytest.raises(InvalidError) as failure:
        run_here(collection, starting(people_plan(), ""))
    send_notices(collection)

    ((recipients, letter),) = mail.letters
    assert (recipients, letter["Subject"]) == (readers, "[Musée Bcc: c@example.org] Job 2 (people): failed")
    assert str(failure.value) in letter.get_content()


def test_a_password_is_never_sent_without_tls(new_collection, people_plan, mail, caplog):
    collection = new_collection(notify_email="a@example.org", smtp_url=f"smtp://user:word@127.0.0.1:{mail.port}")
    run_here(collection, starting(people_plan("1,Rembrandt"), ""))
    send_notices(collection)
    assert not mail.letters and "STARTTLS" in caplog.text
