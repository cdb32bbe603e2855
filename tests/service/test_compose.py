"""Static checks of the container files; no container is built or run."""

import re
from pathlib import Path

import pytest
import typer.main
import yaml

from planner.cli.app import app
from planner.settings import Settings

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICES = COMPOSE["services"]
OURS = [name for name, service in SERVICES.items() if "build" in service]


@pytest.mark.parametrize("name", OURS)
def test_each_command_and_setting_exists(name):
    command, *arguments = SERVICES[name]["command"]
    typer.main.get_command(app).commands[command].make_context(command, arguments)
    assert set(SERVICES[name]["environment"]) <= set(Settings().to_environment())


def test_the_urls_name_the_stores():
    environment = SERVICES["worker"]["environment"]
    hosts = re.findall(r"(?:@|bolt://)(\w+)", " ".join(environment.values()))
    assert sorted(hosts) == ["neo4j", "postgres", "redis"] == sorted(set(SERVICES) - set(OURS))


def test_no_password_is_built_in_and_no_port_is_public():
    for service in SERVICES.values():
        for key, value in service["environment"].items():
            if re.search("PASSWORD|AUTH|(DATABASE|BROKER)_URL", key):
                assert re.search(r"\$\{\w+_PASSWORD:\?", value), key
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_data_is_kept_and_services_start_in_order():
    for service in SERVICES.values():
        kept = {volume.split(":")[0] for volume in service["volumes"]}
        assert kept <= {*COMPOSE["volumes"], "./files"}
        for name, needed in service.get("depends_on", {}).items():
            waits_for_health = needed["condition"] == "service_healthy"
            assert waits_for_health == ("test" in SERVICES[name]["healthcheck"])
    assert "--appendonly yes" in " ".join(SERVICES["redis"]["command"])
    assert "migrate" in SERVICES["worker"]["depends_on"]
    assert not {"ports", "container_name"} & set(SERVICES["worker"])  # either would stop scaling


@pytest.mark.parametrize("name", OURS)
def test_inputs_and_backups_are_in_a_folder_of_the_host(name):
    working_folder = re.findall(r"WORKDIR (\S+)", (ROOT / "Dockerfile").read_text())[-1]
    assert f"./files:{working_folder}" in SERVICES[name]["volumes"]


def test_the_server_is_published_and_probed_where_it_listens():
    server = SERVICES["server"]
    flags = dict(word.split("=") for word in server["command"][1:])
    assert flags["--host"] == "0.0.0.0"  # a published port does not reach the container's loopback
    assert server["ports"] == [f"127.0.0.1:8000:{flags['--port']}"]
    assert f":{flags['--port']}/ready" in server["healthcheck"]["test"][-1]
    assert f"\nEXPOSE {flags['--port']}\n" in (ROOT / "Dockerfile").read_text()


def test_the_image_copies_what_exists_and_drops_root():
    dockerfile = (ROOT / "Dockerfile").read_text()
    copied = " ".join(re.findall(r"^COPY (?!--from)(.+) \S+$", dockerfile, re.MULTILINE)).split()
    admitted = (ROOT / ".dockerignore").read_text().split()
    assert "planner" in copied
    assert all((ROOT / path).exists() and f"!{path}" in admitted for path in copied)
    assert "\nUSER planner\n" in dockerfile
    assert "planner compile\n" in dockerfile and "NUMBA_CACHE_DIR" not in dockerfile
