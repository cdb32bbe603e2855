"""What each command prints, run in this process."""

import json
import sys
from types import SimpleNamespace

import pytest

import planner
from planner.cli.app import main
from planner.service import JobRequest
from tests.service.networks import set_capacity, square
from tests.services.fixtures import only_embedded

pytestmark = only_embedded


@pytest.fixture
def run(settings, monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("PLANNER_HOME", str(settings.home))
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["planner", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        return json.loads(out) if "--json" in line else SimpleNamespace(out=out, err=err)

    return run


def test_topologies_and_traffic(run, tmp_path):
    document = planner.to_document(square())
    (tmp_path / "net.json").write_text(json.dumps(document))
    (tmp_path / "change.json").write_text(json.dumps([set_capacity("ab", 44)]))
    (tmp_path / "peak.csv").write_text("source,target,size\na,z,31\n")
    assert "Stored core@1: 5 nodes, 5 links" in run("import net.json").out
    assert "Stored core@2" in run("edit core --changes change.json").out
    assert "not 1" in run("edit core --changes change.json --expect-version 1", status=2).err
    assert run("export core@1 --json") == document
    assert run("diff core@1 core@2").out.split()[-4:] == ["ab", "capacity", "10", "44"]
    assert [entry["version"] for entry in run("topologies core --json")] == [2, 1]
    assert "core" in run("topologies").out
    assert "peak@1" in run("traffic import core peak.csv --name peak").out
    assert "31" in run("traffic list core").out
    run("export core --traffic peak -o out.json")
    assert planner.read(tmp_path / "out.json").demands[0].size == 31
    (tmp_path / "change.json").write_text("[\n{,}]")
    assert "change.json, line 2" in run("edit core --changes change.json", status=2).err


def test_jobs_and_their_results(run, core, work, tmp_path):
    assert "no broker runs" in run("submit splittable core").err
    assert run("submit splittable core --fail-srlg north --threshold 1 --json")["id"] == "2"
    assert "it is queued" in run("show 1 -o early.csv", status=1).err
    work()
    assert "fail_srlg" in run("show 2").out
    assert "BREACHED, what-if" in run("jobs --breached").out
    assert [("result" in job, job["id"]) for job in run("jobs --json")] == [
        (False, "2"),
        (False, "1"),
    ]
    assert "a > b > c" in run("routes 1 --link ab").out
    assert run("routes 2 --link cd --by-demand --json") == [{"demand": "ac", "flow": 12}]
    assert "There are more" in run("loads 2 --limit 1").out
    assert "60.0%" in run("history core ab --since 2020-01-01").out
    assert "1 demand moved" in run("compare 1 2").out
    run("show 1 -o result.json")
    assert json.loads((tmp_path / "result.json").read_text()) == run("show 1 --json")["result"]
    assert "already succeeded" in run("cancel 1", status=2).err
    assert "no job 'x'" in run("show x", status=2).err
    assert "is no time" in run("jobs --since yesterday", status=2).err


def test_schedules_and_the_audit(run, service, core):
    service.schedules.add("ann", "nightly", "0 2 * * *", JobRequest("ecmp", "core"))
    assert "paused" in run("schedule pause nightly").out
    assert run("schedule resume nightly --json")["next_run"]
    assert "ecmp on core" in run("schedule list").out
    run("schedule remove nightly")
    assert [entry["sequence"] for entry in run("audit --json")] == [1, 2, 3, 4, 5, 6]
    assert "schedule.removed" in run("audit").out
    assert "intact: 6 entries" in run("audit --verify").out
    with service.stores.database.writing() as sql:
        sql.exec_driver_sql("DROP TRIGGER audit_no_update")
        sql.exec_driver_sql("UPDATE audit SET actor = 'eve' WHERE sequence = 3")
    assert "entry 3 was altered" in run("audit --verify", status=1).err
