import pytest

from onoma.admin.tokens import create_token


@pytest.fixture
def curator_client(client, collection):
    client.headers["Authorization"] = f"Bearer {create_token(collection, 'curator-a', 'curator')}"
    return client
