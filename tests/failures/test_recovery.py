"""After each failure the offers come right with no manual step."""

import subprocess
import uuid

from tests.helpers import unavailable
from tests.live import listening, wait_for

WAKE_TWICE = "from exchange.tasks import match; match.delay(); match.delay()"


def test_a_worker_killed_mid_task(stack):
    stack.start("beat")
    with stack.connect() as blocker:
        blocker.execute("LOCK TABLE exchange_offer IN EXCLUSIVE MODE")  # holds the run just before it stores
        stack.add_pair(0)
        worker = stack.start("worker")
        wait_for(lambda: stack.count("pg_locks WHERE NOT granted AND relation = 'exchange_offer'::regclass"))
        stack.kill(worker)
    assert stack.count("exchange_mark WHERE attempts = 1") > 0
    assert stack.count("exchange_offer") == 0
    stack.start("worker")
    stack.settles_on(2)


def test_redis_lost_and_then_postgresql_restarted(stack):
    worker = stack.start("worker")
    stack.start("beat")
    with stack.connect() as blocker:
        blocker.execute("LOCK TABLE exchange_offer IN EXCLUSIVE MODE")  # so that the worker holds a message
        stack.add_pair(0)
        wait_for(lambda: stack.count("pg_locks WHERE NOT granted AND relation = 'exchange_offer'::regclass"))
        stack.kill(stack.redis)
    wait_for(lambda: stack.count("exchange_offer") == 2)  # work that it has not claimed must wait for Redis

    stack.add_pair(1)
    assert worker.poll() is None
    assert stack.count("exchange_entry") == 8
    stack.start_redis()
    stack.settles_on(4)

    stack.postgres("pg_ctl", "-m", "immediate", "stop")
    stack.start_postgres()
    stack.add_pair(2)
    stack.settles_on(6)


def test_a_worker_keeps_its_connection_and_replaces_one_that_was_cut(stack):
    kept = "pg_stat_activity WHERE state = 'idle' AND state_change < now() - interval '1 second'"
    stack.start("worker")
    stack.add_pair(0)
    stack.settles_on(2)
    wait_for(lambda: stack.count(kept), seconds=20)
    with stack.connect() as database:
        database.execute(f"SELECT pg_terminate_backend(pid) FROM {kept}")
    stack.add_pair(1)  # with no sweep, a task that met the dead connection would leave this undone
    stack.settles_on(4)


def test_a_task_delivered_twice(stack):
    stack.add_pair(0)
    stack.manage("shell", "-c", WAKE_TWICE)
    stack.start("worker")
    stack.start("worker")
    stack.settles_on(2)


def test_rabbitmq_carries_the_wake_up(stack):
    if not listening(5672):
        unavailable("RabbitMQ is not running on this machine.")
    host = f"swapsite-test-{uuid.uuid4().hex}"
    subprocess.run(["rabbitmqctl", "add_vhost", host], check=True)
    try:
        subprocess.run(["rabbitmqctl", "set_permissions", "-p", host, "guest", ".*", ".*", ".*"], check=True)
        stack.env["CELERY_BROKER_URL"] = f"amqp://guest:guest@127.0.0.1/{host}"
        stack.start("worker")  # and no beat, so only the message can start the run
        stack.add_pair(0)
        stack.settles_on(2)
    finally:
        subprocess.run(["rabbitmqctl", "delete_vhost", host], check=True)
