import os
import signal
import threading

from tests.live import children, fetch, wait_for
from tests.price_server import CARDS, cards, packed

START = """
from django.utils.timezone import now
from exchange.services.price_sources.updates import start_update
start_update(source=PriceSource.objects.get(), now=now())
"""
EDIT = """
from django.utils.timezone import now
from exchange.services.entries.lists import set_entry
set_entry(member=Member.objects.get(username="ann"), kind="wish", item=Item.objects.get(pk=1), quantity=0, now=now())
"""
HERON = "SELECT value FROM exchange_item WHERE name = 'Reed Heron' AND finish = 'normal'"


def test_the_site_carries_on_during_an_update_and_survives_its_workers_death(site, prices):
    site.manage("update_prices", "scryfall", "--address", prices.url)
    released = threading.Event()
    body = packed(cards(heron="20.00"))

    def held_halfway(request):
        request.send(200, body[:100], {"Content-Length": len(body)})
        released.wait()
        request.wfile.write(body[100:])

    prices.publish(held_halfway)
    site.env["SWAPSITE_WAIT_SCALE"] = "0.5"  # so that a source may be silent for longer than the edit takes
    with site.started():
        site.manage("shell", "-c", START)
        wait_for(lambda: prices.asked.count(CARDS) == 2)
        site.manage("shell", "-c", EDIT)
        wait_for(lambda: not site.rows("SELECT 1 FROM exchange_offer"))
        assert fetch(site.url)

        for worker in children(site.server.pid, "worker"):
            os.kill(worker, signal.SIGKILL)
        wait_for(lambda: prices.asked.count(CARDS) == 3)
        assert site.rows(HERON) == [(1000,)]
        released.set()
        wait_for(lambda: site.rows(HERON) == [(2000,)])
    assert site.rows("SELECT result ->> 'interrupted' FROM exchange_pricesource") == [(1,)]
