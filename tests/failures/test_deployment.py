from tests.live import fetch, wait_for


def test_moving_to_postgresql_and_running_the_procfile_behind_a_proxy(stack, demo_site, tmp_path):
    demo_site.rows("INSERT INTO exchange_picture (item_id, data) VALUES (1, CAST('picture' AS BLOB))")
    demo_site.manage("backup", "copy.sqlite3")
    tables = [f"exchange_{table}" for table in ("entry", "trade", "picture")]
    counts = [demo_site.rows(f"SELECT count(*) FROM {table}")[0][0] for table in tables]
    assert all(counts)
    offers = len(demo_site.rows("SELECT id FROM exchange_offer"))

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
