"""A result in Excel: a sheet for each table, at any size."""

from datetime import datetime

import openpyxl
import pytest

import planner
from planner.formats import limits, write_result


def saved(result, folder):
    write_result(result, folder / "result.xlsx")
    return openpyxl.load_workbook(folder / "result.xlsx")


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def ring(count, **more):
    ends = [(f"n{at}", f"n{(at + 1) % count}") for at in range(count)]
    links = [{"id": f"core-{a}-{b}", "source": a, "target": b, "capacity": 100} for a, b in ends]
    demands = [{"source": "n0", "target": "n2", "size": 40}]
    return planner.from_document({"unit": "Gbit/s", "links": links, "demands": demands, **more})


def result_with(**fields):
    return planner.Result("failures", "congestion", "auto", {}, "optimal", 0.5, **fields)


def test_a_sweep_has_a_sheet_for_each_table_and_no_json(tmp_path):
    book = saved(planner.solve("failures", ring(245), routing="ecmp"), tmp_path)
    assert len(records(book["worst_by_link"])) == len(records(book["scenarios"])) == 245
    assert records(book["scenarios_changes"])[1] == {
        "row": 2,
        "op": "fail_link",
        "link": records(book["scenarios"])[1]["failed"],
    }
    for sheet in book:
        assert sheet.freeze_panes == "A2" and sheet.auto_filter.ref == sheet.dimensions
        assert not any(str(cell).startswith(("[", "{")) for row in sheet.values for cell in row)
    formats = {head.value: cell.number_format for head, cell in book["loads"].iter_cols(max_row=2)}
    assert (formats["utilisation"], formats["flow"]) == ("0.0%", '#,##0 "Gbit/s"')
    summary = {name.value: cell for name, cell in book["summary"].rows}
    assert (summary["value"].value, summary["value"].number_format) == (0.4, "0.0%")


def test_lists_too_long_for_a_cell_and_tables_too_long_for_a_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 301)
    lost = [f"{'demand' * 20}{number}" for number in range(400)]
    scenarios = [{"failed": ["a;b", "c"], "unrouted": ["d"]}, {"failed": ["e"], "unrouted": lost}]
    book = saved(result_with(scenarios=scenarios, details={"cut_off": lost}), tmp_path)
    assert records(book["scenarios"]) == [{"failed": '"a;b"; c'}, {"failed": "e"}]
    rows = records(book["scenarios_unrouted"]) + records(book["scenarios_unrouted 2"])
    assert rows == [{"row": 1, "unrouted": "d"}] + [{"row": 2, "unrouted": x} for x in lost]
    rows = records(book["details cut_off"]) + records(book["details cut_off 2"])
    assert [row["value"] for row in rows] == lost


@pytest.mark.parametrize("name", ["=1+1", "{=1}", "http://a/b", "007", "<r><t>x</t></r>", " a "])
def test_names_stay_as_they_are(tmp_path, name):
    cell = saved(result_with(cut=[name]), tmp_path)["cut"]["A2"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)


def test_times_are_dates(tmp_path):
    book = saved(result_with(series=[{"time": "2026-03-02T07:00:00Z", "value": 0.5}]), tmp_path)
    assert records(book["series"]) == [{"time": datetime(2026, 3, 2, 7), "value": 0.5}]
    days = [{"link": "a", "date": None}, {"link": "b", "date": "2027-01-05"}]
    result = result_with(details={"links_intact": days})
    cell = saved(result, tmp_path)["links_intact"]["B3"]
    assert (cell.value, cell.number_format) == (datetime(2027, 1, 5), "yyyy-mm-dd")
    assert result.to_pandas("links_intact")["date"].max() == cell.value


def test_lost_traffic_is_no_percentage(tmp_path):
    details = {"mean_lost_in_a_failure": 2.5, "held_out_error": 0.05}
    sheet = saved(result_with(details=details), tmp_path)["summary"]
    formats = {name.value: cell.number_format for name, cell in sheet.rows}
    assert [formats[f"details {name}"] for name in details] == ["#,##0.00", "0.0%"]


def test_headings_are_words_except_on_the_sheets_that_programs_read(tmp_path):
    rows = [{"capacity_after": 2}]
    book = saved(result_with(scenarios=rows, details={"shopping_list": rows}), tmp_path)
    assert records(book["shopping_list"]) == [{"capacity after": 2}]
    assert records(book["scenarios"]) == rows
