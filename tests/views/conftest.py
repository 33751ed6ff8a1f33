import pytest
from django.test import Client


@pytest.fixture
def as_member():
    def sign_in(member):
        client = Client()
        client.force_login(member)
        return client

    return sign_in
