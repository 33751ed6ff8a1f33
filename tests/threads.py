"""Other connections, at the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Barrier

from django.db import connection

from exchange.models import Member, Notification
from exchange.services.database.locks import locked_members
from exchange.services.errors import Refused


def connected(action):
    """The action's result, or its refusal. Any other error, such as a deadlock, fails the test."""
    try:
        return action()
    except Refused as refusal:
        return refusal
    finally:
        connection.close()


def together(*actions):
    start = Barrier(len(actions), timeout=60)

    def run(action):
        connection.ensure_connection()
        start.wait()
        return connected(action)

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


@contextmanager
def members_held():
    """Another connection is changing every member and their news."""
    held, done = threading.Event(), threading.Event()

    def hold():
        with closing(connection), locked_members(Member.objects.values_list("pk", flat=True)):
            list(Notification.objects.select_for_update())
            held.set()
            done.wait(120)

    with ThreadPoolExecutor(1) as pool:
        holder = pool.submit(hold)
        try:
            assert held.wait(60)
            yield
        finally:
            done.set()
        holder.result()
