"""Seeing how files would be read, and correcting that."""

import json

import pytest

from tests.services.fixtures import only_embedded

pytestmark = only_embedded

LINKS = b"source,target,capacity,weight,Plan (Gbps)\na,b,10G,5,40\nb,c,10G,5,40\n"
FOREIGN = b"Netzplan\nAlpha;Omega;Menge\na;c;4,5G\n"


def sent(corrections=None, **files):
    parts = [("files", (f"{name}.csv", content)) for name, content in files.items()]
    return {"files": parts, "data": {"corrections": json.dumps(corrections or {}), "area": ""}}


def test_a_file_that_cannot_be_read_is_shown_and_then_corrected(api, service):
    found = api.post("/preview", **sent(links=LINKS, odd=FOREIGN)).json()
    assert found["understood"] is None and "odd.csv, line 1" in found["faults"][0]
    links, odd = found["tables"]
    assert [c["field"] for c in links["columns"]][:4] == ["source", "target", "capacity", "metric"]
    assert odd["columns"][2] == {"heading": "Menge", "field": None, "cells": ["4,5G"]}

    corrections = {
        "links.csv": {"kind": "link", "columns": {"Plan (Gbps)": "capacity", "weight": ""}},
        "odd.csv": {"kind": "demand", "columns": {"Alpha": "source"}},
    }
    found = api.post("/preview", **sent(corrections, links=LINKS, odd=FOREIGN)).json()
    assert found["faults"][0] == "odd.csv: choose a column for target"
    corrections["odd.csv"]["columns"] |= {"Omega": "target", "Menge": "size"}
    found = api.post("/preview", **sent(corrections, links=LINKS, odd=FOREIGN)).json()
    assert [c["field"] for c in found["tables"][0]["columns"]][2:] == [None, "", "capacity"]
    assert not found["faults"] and not service.topologies.newest()

    api.post("/topologies/n/files", **sent(corrections, links=LINKS, odd=FOREIGN))
    network = service.topologies.network("n")
    assert [(link.capacity, link.metric) for link in network.links] == [(40, 1)] * 2
    assert [(d.source, d.target, d.size) for d in network.demands] == [("a", "c", 4.5)]


def test_a_correction_holds_for_its_own_table_alone(api):
    same = b"source,target,capacity\na,c,3G\n"
    corrections = {"more.csv": {"kind": "demand", "columns": {"capacity": "size"}}}
    found = api.post("/preview", **sent(corrections, links=LINKS, more=same)).json()
    assert (found["understood"]["links"], found["understood"]["total_demand"]) == (2, 3)


@pytest.mark.parametrize(
    ("corrections", "cause"),
    [
        ([1], "expected JSON such as"),
        ({"links.csv": {"kind": "link", "columns": {"weight": ["metric"]}}}, "expected JSON"),
        ({"links.csv": {"kind": "links"}}, "kind 'links'"),
        ({"links.csv": {"kind": "link", "columns": {"weight": "size"}}}, "field 'size'"),
        ({"links.csv": {"kind": "link", "columns": {"wieght": "cost"}}}, "column 'wieght'"),
        ({"links.csv": {"kind": "link", "columns": {"source": "id", "target": "id"}}}, "several"),
        ({"link.csv": {"kind": "skip"}, "bare.csv": {"kind": "skip"}}, "sheet 'link.csv'"),
        ({"bare.csv": {"kind": "link", "columns": {"x": "source"}}}, "a row of headings"),
    ],
)
def test_a_correction_is_never_passed_over(api, service, corrections, cause):
    files = {"links": LINKS} | ({"bare": b"x,y,1\n"} if "bare.csv" in corrections else {})
    answer = api.post("/topologies/n/files", **sent(corrections, **files))
    assert answer.status_code == 422 and cause in answer.text
    assert not service.topologies.newest()


def test_on_a_page_advice_names_the_drop_downs(api):
    links = b"source,target,speed,members\na,b,10G,2\n"
    [said] = api.post("/preview", **sent(links=links)).json()["warnings"]
    assert said.endswith("use the field columns set to capacity=speed")
    page = {"Planner-Wording": "page"}
    [said] = api.post("/preview", headers=page, **sent(links=links)).json()["warnings"]
    assert said.endswith("use the choice of “capacity” under “speed”")
    found = api.post("/preview", headers=page, **sent(links=b"source,target\na,b\n")).json()
    assert "“size” under its heading" in found["faults"][0] and "the field" not in str(found)
