import os
import signal

from tests.live import children, wait_for

START = """
from django.utils.timezone import now
from exchange.services.swap_days.drawing import start_draw
start_draw(day=SwapDay.objects.get(), kind="draw", by=Member.objects.first(), now=now())
"""
CLAIMED = "SELECT 1 FROM exchange_drawjob WHERE attempts = 1"
DONE = "SELECT attempts, error, json_array_length(result, '$.lines') > 40 FROM exchange_drawjob WHERE due_at IS NULL"


def test_a_draw_survives_its_workers_death(demo_site):
    with demo_site.started():
        demo_site.manage("shell", "-c", START)
        workers = children(demo_site.server.pid, "worker")
        wait_for(lambda: demo_site.rows(CLAIMED))
        for worker in workers:
            os.kill(worker, signal.SIGKILL)
        wait_for(lambda: demo_site.rows(DONE))
    assert demo_site.rows(DONE) == [(2, "", 1)]
