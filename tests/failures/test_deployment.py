from tests.live import ADD_DEMO, Site, fetch, wait_for


def test_moving_to_postgresql_and_running_the_procfile_behind_a_proxy(stack, tmp_path):
    embedded = Site(tmp_path)
    embedded.manage("migrate")
    embedded.manage("shell", "-c", f"{ADD_DEMO}; Picture.objects.create(item_id=1, data=b'picture')")
    embedded.manage("backup", "copy.sqlite3")
    tables = [f"exchange_{table}" for table in ("entry", "trade", "picture")]
    counts = [embedded.rows(f"SELECT count(*) FROM {table}")[0][0] for table in tables]
    assert all(counts)
    offers = len(embedded.rows("SELECT id FROM exchange_offer"))

    stack.env["SWAPSITE_URL"] = "https://swaps.example.org"
    stack.manage("restore", str(tmp_path / "copy.sqlite3"))
    stack.manage("verify")
    stack.manage("check", "--deploy", "--fail-level", "WARNING")
    assert [stack.count(table) for table in tables] == counts

    for process in ("web", "worker", "beat"):
        stack.start(process)
    url = f"http://127.0.0.1:{stack.web_port}"
    wait_for(lambda: fetch(f"{url}/healthz"))
    assert "Swap what you can spare" in fetch(url, Host="swaps.example.org", **{"X-Forwarded-Proto": "https"})
    stack.add_pair(0)
    stack.settles_on(offers + 2)
