"""The manual's steps for Docker, as Compose's own parser reads them. No engine is needed."""

import json
import os
import re
import shutil
import subprocess

import pytest

from swapsite import environment
from tests.helpers import unavailable
from tests.live import ROOT

MANUAL = (ROOT / "docs/deployment.md").read_text()
SET_BY_THE_IMAGE = {"SWAPSITE_DATA_DIR", "SWAPSITE_URL", "SWAPSITE_WAIT_SCALE"}


@pytest.fixture
def shell(tmp_path):
    """Run a line in a checkout, with `docker compose` printing the configuration in place of acting on it."""
    plugin = shutil.which("docker") and not subprocess.run(["docker", "compose"], capture_output=True).returncode
    if not (compose := "command docker compose" if plugin else shutil.which("docker-compose")):
        unavailable("Docker Compose is not installed.")
    shutil.copy(ROOT / "compose.yaml", tmp_path)
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    env = {name: os.environ[name] for name in ("PATH", "HOME")}

    def run(line):
        script = f"docker() {{ {compose} config --format json; }}\n{line}"
        done = subprocess.run(["bash", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True)
        if done.returncode:
            return done.stderr
        return done.stdout and json.loads(done.stdout.replace("$$", "$"))["services"]  # it prints each $ doubled

    return run


def test_the_manuals_steps_work_as_typed(shell):
    assert "SWAPSITE_DOMAIN" in shell("docker compose up -d")
    [steps] = (block for block in re.findall(r"```sh\n(.*?)```", MANUAL, re.S) if "docker compose" in block)
    results = [shell(line) for line in steps.splitlines()]
    assert len(results) > 1
    for services in filter(None, results):
        assert services["swapsite"]["environment"]["SWAPSITE_URL"] == "https://swaps.example.org"
        assert services["caddy"]["environment"] == {"SWAPSITE_DOMAIN": "swaps.example.org"}


def test_every_setting_that_is_typed_before_up_reaches_the_site(shell):
    names = set(re.findall(r"^\| `([A-Z]+_[A-Z_]+)` \|", MANUAL, re.M)) - SET_BY_THE_IMAGE
    typed = {name: f"my $ {name}" for name in {*names, "SWAPSITE_MAIL_URL"}}
    line = " ".join(f"{name}='{value}'" for name, value in typed.items())
    services = shell(f"SWAPSITE_DOMAIN=swaps.example.org {line} docker compose up -d")
    assert typed.items() <= services["swapsite"]["environment"].items()


@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_password_in_the_file_arrives_whole(shell, tmp_path, monkeypatch, quote):
    url = "smtp+tls://club:pa$word$$1@mail.example.org"
    (tmp_path / ".env").write_text(f"# Ours\r\nSWAPSITE_DOMAIN=a.example\r\nSWAPSITE_MAIL_URL={quote}{url}{quote}\r\n")
    given = shell("docker compose up -d")["swapsite"]["environment"]
    monkeypatch.setenv("SWAPSITE_MAIL_URL", given["SWAPSITE_MAIL_URL"])
    server = environment.read("SWAPSITE_MAIL_URL", environment.mail_server, default="", hint="")
    assert (server["password"], server["host"]) == ("pa$word$$1", "mail.example.org")


def test_caddy_cannot_read_the_clubs_data_and_logs_are_bounded(shell):
    services = shell("SWAPSITE_DOMAIN=swaps.example.org docker compose up -d")
    volumes = {name: [volume["source"] for volume in service["volumes"]] for name, service in services.items()}
    assert volumes == {"swapsite": ["data"], "caddy": ["certificates"]}
    assert all(service["logging"]["options"].keys() == {"max-size", "max-file"} for service in services.values())
