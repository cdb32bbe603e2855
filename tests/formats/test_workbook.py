import io

import openpyxl

from tests.formats.helpers import demands, links, read, refusal


def workbook(number_format=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if number_format:
        sheet["A2"].number_format = number_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_sheets_in_any_order_make_one_network():
    network = read(
        workbook(
            Notes=[["Planning round 3"]],
            Matrix=[[None, 7, "NA"], [7, None, 1.125], ["NA", 2.0]],
            Links=[["Backbone"], [], ["A end", "Z end", "Bandwidth"], [7, "NA", 1200]],
            Sites=[["Site", "Lon", "Lat"], [7, 8.5, 47], ["NA"]],
        )
    )
    assert links(network) == [("7", "NA", 1200)]
    assert demands(network) == [("7", "NA", 1.125), ("NA", "7", 2)]
    assert network.nodes[0].x == 8.5
    assert network.warnings == ()
    assert str(network.account[0]) == "a, sheet 'Notes': skipped, as it has no known header"


def test_a_name_keeps_the_zeros_that_the_sheet_shows():
    content = workbook("000", Links=[["from", "to", "capacity"], [7, "b", 1]])
    assert links(read(content)) == [("007", "b", 1)]


def test_a_fault_names_its_sheet_and_row():
    content = workbook(Links=[["from", "to", "capacity"], [], ["a", "b", "#REF!"]])
    assert refusal(content).startswith("a, sheet 'Links', line 3: link from 'a' to 'b': capacity")


def test_a_formula_that_was_never_worked_out_is_not_an_empty_cell():
    content = workbook(Links=[["from", "to", "capacity"], ["a", "b", "=4*10"]])
    assert "cell C2: the formula has no stored value" in refusal(content, capacity=1)


def test_a_damaged_workbook():
    assert "not a readable .xlsx" in refusal(workbook(Links=[["from"]])[:900])
