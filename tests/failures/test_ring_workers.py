"""Rings are found by the workers that a site already runs."""

from tests.live import wait_for

CATALOGUE = "code,name,value\nx,X,10\ny,Y,10\nz,Z,10\n"
LISTS = "member,list,code,quantity\na,wish,x,1\na,spare,y,1\nb,wish,y,1\nb,spare,z,1\nc,wish,z,1\nc,spare,x,1\n"


def test_serve_finds_rings(empty_site):
    with empty_site.running() as site:
        site.load(catalogue=CATALOGUE, lists=LISTS)
        wait_for(lambda: site.rows("SELECT count(*) FROM exchange_ringoffer") == [(3,)])


def test_a_worker_killed_while_it_stores_rings(stack):
    stack.start("beat")
    stack.start("matcher")
    stack.load(catalogue=CATALOGUE, lists=LISTS)
    wait_for(lambda: stack.count("exchange_mark") == 0)
    assert stack.count("exchange_ringoffer") == 0  # the worker that is kept for offers leaves rings alone

    with stack.connect() as blocker:
        blocker.execute("LOCK TABLE exchange_ringoffer IN EXCLUSIVE MODE")
        worker = stack.start("worker")
        wait_for(lambda: stack.count("pg_locks WHERE NOT granted AND relation = 'exchange_ringoffer'::regclass"))
        stack.kill(worker)
    stack.start("worker")
    wait_for(lambda: stack.count("exchange_ringmark") == 0)
    assert stack.count("exchange_ringoffer") == 3
    stack.manage("verify")
