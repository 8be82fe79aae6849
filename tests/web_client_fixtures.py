from collections import defaultdict

import pytest

PUBLIC_ADDRESS = "93.184.216.34"


@pytest.fixture
def no_waiting(monkeypatch):
    """Makes the HTTP client's pauses instant, and lists their seconds."""
    pauses = []
    monkeypatch.setattr("onoma_importers.http.retries.pause", lambda seconds, progress: pauses.append(seconds))
    return pauses


@pytest.fixture
def public_dns(monkeypatch):
    """The addresses of each host, as the guard sees them. Unless set, a host is public."""
    hosts = defaultdict(lambda: [PUBLIC_ADDRESS])
    monkeypatch.setattr("onoma_importers.http.guard.resolve", lambda host: hosts[host])
    return hosts
