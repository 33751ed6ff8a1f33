import re
from html import unescape

from django.contrib.auth.models import Permission
from django.test import Client

from tests.helpers import drain, make_member


def staff(*codenames, name="helper"):
    """A client signed in as a staff member with just these permissions."""
    member, client = make_member(name, is_staff=True), Client()
    member.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    client.force_login(member)
    return client


def hidden_fields(response):
    fields = {}
    for name, value in re.findall(r'<input type="hidden" name="([^"]+)"(?: value="([^"]*)")?', response.text):
        fields.setdefault(name, []).append(unescape(value))
    return fields


def act(client, model, action, *rows, query="", **answers):
    """Run an action on these rows or, with none, on all that the query finds, and answer its question."""
    url = f"/admin/exchange/{model}/{query}"
    selection = {"_selected_action": [row.pk for row in rows] or [1], "select_across": int(not rows)}
    question = client.post(url, {"action": action, "index": 0, **selection})
    assert question.status_code == 200
    response = client.post(url, hidden_fields(question) | {"confirmed": "1"} | answers, follow=True)
    drain()
    return response


def untouched(page):
    """What a browser would post from this page's form, if nothing were typed."""
    return {name: value for name, value in page.context["adminform"].form.initial.items() if value is not None}
