import re
from html import unescape

from django.contrib.auth.models import Permission
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import PriceSource
from exchange.services.jobs import run_due_jobs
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


def start(client, hobby, **answers):
    """Answer "What does your club swap?", and let the worker follow it up."""
    response = client.post(reverse("admin:start", kwargs={"hobby": hobby}), answers)
    run_due_jobs(now=timezone.now())
    return response


def press(client, button, **fields):
    """Press a button on the only price source's page."""
    response = client.post(
        reverse("admin:exchange_pricesource_change", args=[PriceSource.objects.get().pk]), {"do": button, **fields}
    )
    run_due_jobs(now=timezone.now())
    return response
