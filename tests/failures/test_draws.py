import os
import signal
import threading

from tests.live import children, wait_for
from tests.price_server import CARDS, cards, packed

START = """
from django.utils.timezone import now
from exchange.services.swap_days.drawing import start_draw
start_draw(day=SwapDay.objects.get(), kind="draw", by=Member.objects.first(), now=now())
"""
OPEN_DOOR = """
from datetime import timedelta
from django.utils.timezone import now
from exchange.services.jobs import run_due_jobs
from exchange.services.price_sources.updates import start_update
from exchange.services.swap_days import attending, door, drawing
soon = now() + timedelta(days=1)
day = SwapDay.objects.create(name="Fair", place="Hall", starts_at=soon, deadline=soon, state="open")
for member in Member.objects.all():
    attending.join(day=day, member=member, now=now())
drawing.start_draw(day=day, kind="draw", by=member, now=now())
run_due_jobs(now=now())
drawing.publish(day=day, drawing=DrawJob.objects.get().pk, now=now())
door.check_in(day=day, members=Member.objects.all(), now=now())
start_update(source=PriceSource.objects.get(), now=now())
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


def test_a_draw_at_the_door_does_not_wait_for_a_slow_download(site, prices):
    site.manage("update_prices", "scryfall", "--address", prices.url)
    released = threading.Event()
    body = packed(cards(heron="20.00"))

    def trickle(request):
        request.send(200, headers={"Content-Length": len(body)})
        for place in range(len(body)):
            released.wait(1)
            request.wfile.write(body[place : place + 1])

    prices.publish(trickle)
    site.manage("shell", "-c", OPEN_DOOR)
    with site.started():
        wait_for(lambda: prices.asked.count(CARDS) == 2)
        site.manage("shell", "-c", START.replace('kind="draw"', 'kind="door"'))
        wait_for(lambda: site.rows(DONE))
        assert site.rows("SELECT attempts, due_at IS NOT NULL FROM exchange_pricesource") == [(1, 1)]
        released.set()
