import os
import select
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing

from exchange.management.tether import tethered
from tests.live import ROOT, children, free_port, processes, wait_for
from tests.processes.members import offers_follow_an_edit, signed_in

MATCHER, JOBS, MAILER, WEB = "--queues=celery", "--queues=jobs", "--queues=mail", "gunicorn"
QUEUE_MAIL = """
from django.utils.timezone import now
Notification.objects.create(member_id=1, created_at=now(), mail_due_at=now())
"""


def child(site, name, other_than=None):
    """The id of one of the processes that `serve` runs, once there is one."""
    found = []
    wait_for(lambda: found.extend(set(children(site.server.pid, name)) - {other_than}) or found)
    return found[0]


def kill(site, name, number=signal.SIGKILL):
    pid = child(site, name)
    with closing(sqlite3.connect(site.database, timeout=60)) as database:
        database.execute("BEGIN IMMEDIATE")  # a process that froze holding the lock would make the next edit busy
        os.kill(pid, number)
        processes()  # which gives the signal time to arrive
    return pid


def test_offers_follow_whichever_process_dies_or_hangs(site):
    with site.started():
        ann = signed_in(site, "ann")
        for name in (MATCHER, MATCHER, MATCHER, MAILER, JOBS, WEB):
            child(site, name, other_than=kill(site, name))
        wait_for(lambda: children(child(site, WEB)) and site.health())
        offers_follow_an_edit(site, ann)

        hung = kill(site, MATCHER, signal.SIGSTOP)
        offers_follow_an_edit(site, ann)
        assert hung not in processes()


def test_a_worker_that_starts_no_task_stops_vouching_for_itself(site):
    ours, theirs = socket.socketpair()
    (site.folder / "stuck.py").write_text("import pathlib, time; pathlib.Path('started').touch(); time.sleep(600)")
    env = site.env | {"DJANGO_SETTINGS_MODULE": "swapsite.settings", "PYTHONPATH": str(ROOT)}
    command = tethered("stuck", hung_after=0)
    with ours, theirs, subprocess.Popen(command, stdin=theirs, env=env, cwd=site.folder) as stuck:
        try:
            wait_for((site.folder / "started").exists)
            assert not select.select([ours], [], [], 2.5)[0]
            assert stuck.poll() is None
        finally:
            stuck.kill()


def test_the_folder_has_one_serve_whose_children_exit_with_it(site):
    with site.started():
        second = site.run("serve", "--port", str(free_port()))
        assert (second.returncode, "already running" in second.stderr) == (1, True)
        family = {*children(site.server.pid), *children(child(site, WEB))}
        site.server.kill()
        wait_for(lambda: not family & processes().keys(), seconds=60)
        with site.started():
            offers_follow_an_edit(site, signed_in(site, "ann"))


def test_broken_queue_files_and_a_lost_temporary_folder_stop_nothing(site):
    queue, temporary = site.data_dir / "queue", site.folder / "temporary"
    for folder in (queue, temporary):
        folder.mkdir(exist_ok=True)
    site.env["TMPDIR"] = str(temporary)
    for name, content in {"celery.exchange": "", "1.celery.msg": "", "2.celery.msg": "{}", "3.jobs.msg": "[]"}.items():
        (queue / name).write_text(content)
    with site.started():
        temporary.rmdir()
        (site.data_dir / "tmp").rmdir()
        [web_server] = children(site.server.pid, "gunicorn")
        wait_for(lambda: len(children(web_server)) == 2 or "stopped with status" in site.log.read_text())
        os.kill(web_server, signal.SIGTTIN)  # a new web worker needs a temporary file
        wait_for(lambda: len(children(web_server)) != 2)
        offers_follow_an_edit(site, signed_in(site, "ann"))
        wait_for(lambda: not list(queue.glob("?.*.msg")))
        assert "stopped with status" not in site.log.read_text()


def test_slow_work_is_not_given_to_the_matching_worker_and_outlives_its_own(site):
    with site.started():
        ann = signed_in(site, "ann")
        for name in (JOBS, MAILER):
            kill(site, name, signal.SIGSTOP)
        site.manage("shell", "-c", QUEUE_MAIL)
        assert ann.post("/import/", text="Azul      \n" * 7_000, kind="wish", mode="merge").status == 200
        offers_follow_an_edit(site, ann)
        if "has hung" not in site.log.read_text():  # as it will have on a very slow machine
            assert site.rows("SELECT attempts FROM exchange_upload") == [(0,)]
            assert site.rows("SELECT mail_attempts FROM exchange_notification") == [(0,)]
        for name in (JOBS, MAILER):
            kill(site, name)
        wait_for(lambda: site.rows("SELECT due_at, error FROM exchange_upload") == [(None, "")])
        wait_for(lambda: site.rows("SELECT mail_due_at FROM exchange_notification") == [(None,)])
