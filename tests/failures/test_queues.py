"""On the Procfile, nobody waits for someone else's work."""

import os
import signal

from tests.live import wait_for

ADD_JOBS = """
from django.utils.timezone import now
from exchange.services.wakeups import wake
member = Member.objects.first()
Notification.objects.create(member=member, created_at=now(), mail_due_at=now())
TuningPreview.objects.create(member=member, beta=0.5, epsilon=0, created_at=now(), due_at=now())
wake("send_mail"), wake("run_jobs")
"""
WAKE = """
import threading
from exchange.services.wakeups import logger, wake
failed = threading.Event()
def note(record):
    assert record.thread != threading.main_thread().ident
    failed.set()
logger.addFilter(note)
wake("match")
assert failed.wait(60)
"""


def test_the_matcher_takes_no_slow_work_and_the_worker_takes_all(stack):
    stack.add_pair(0)
    stack.manage("shell", "-c", ADD_JOBS)
    stack.start("beat")
    matcher = stack.start("matcher")
    stack.settles_on(2)
    owed = "exchange_tuningpreview WHERE due_at IS NOT NULL", "exchange_notification WHERE mail_due_at IS NOT NULL"
    assert [stack.count(rows) for rows in owed] == [1, 1]

    stack.kill(matcher)
    stack.start("worker")
    stack.add_pair(1)
    stack.settles_on(4)
    wait_for(lambda: not any(stack.count(rows) for rows in owed))


def test_a_hung_redis_does_not_hold_up_whoever_wakes_a_worker(stack):
    os.killpg(stack.redis.pid, signal.SIGSTOP)
    stack.manage("shell", "-c", WAKE)
