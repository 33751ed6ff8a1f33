"""Many people editing at once, over HTTP, on a site run by `serve` with no configuration."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
from django.conf import settings
from django.db import connection
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import get_random_string

from benchmarks import loading, processes
from benchmarks.pages import session_of
from benchmarks.report import row, spread
from benchmarks.workload import Workload
from exchange.models import Item, ListKind, Mark
from exchange.services.matching.marks import mark_everyone
from exchange.services.matching.runs import Matcher

MEMBERS = 5_000
PEOPLE = 20
EDITS_EACH = 10
PAUSE_SECONDS = 1


def measure_crowd(folder: Path) -> None:
    workload = Workload(MEMBERS)
    port = processes.free_port()
    log = folder / "serve.log"
    loading.load(workload)
    mark_everyone(now=timezone.now())
    Matcher().drain()
    sessions = [session_of(number) for number in range(PEOPLE + 1)]
    with processes.running(sys.executable, "-m", "django", "serve", "--port", str(port), log=log):
        processes.wait_for_port(port)
        _person(workload, port, PEOPLE, sessions[PEOPLE])  # until the server and the worker have warmed up
        with ThreadPoolExecutor(PEOPLE) as pool:
            people = pool.map(lambda number: _person(workload, port, number, sessions[number]), range(PEOPLE))
            edits = [edit for person in people for edit in person]
    seconds, saved = zip(*edits, strict=True)
    errors = f"{saved.count(False)} refused, {log.read_text().count('Service Unavailable')} told that the site is busy"
    row(f"embedded, {MEMBERS:,} members, {PEOPLE} editing", f"{spread(seconds)}; {errors}", "2 s, none busy")


def _person(workload: Workload, port: int, number: int, session: str) -> list[tuple[float, bool]]:
    """For each edit, the time until the person's own offers were stored, and whether the edit was saved."""
    random = np.random.default_rng(number)
    token = get_random_string(32)
    edits = []
    headers = {
        "Cookie": f"{settings.SESSION_COOKIE_NAME}={session}; {settings.CSRF_COOKIE_NAME}={token}",
        "X-CSRFToken": token,
        "Content-Type": "application/x-www-form-urlencoded",
    }
    owed = Mark.objects.filter(member__key=f"member{number}", kind=Mark.Kind.LISTS)
    for quantity, position in enumerate(workload.draw_items(random, EDITS_EACH), start=2):
        item = Item.objects.get(code=f"I{position}")
        kind = ListKind.values[quantity % 2]
        started = time.perf_counter()
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as server:
            server.request("POST", reverse("entry_change", args=[kind, item.pk]), f"quantity={quantity}", headers)
            server.getresponse().read()
        while owed.exists():
            if time.perf_counter() > started + 60:
                raise TimeoutError("The worker did not match an edit within a minute.")
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        edits.append((seconds, item.entries.filter(member__key=f"member{number}", quantity=quantity).exists()))
        time.sleep(random.uniform(0, 2 * PAUSE_SECONDS))
    connection.close()
    return edits
