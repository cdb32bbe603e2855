import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

from planner.formats.prices import offers_of
from tests.formats.helpers import SAMPLES, demands, links, read, refusal

LINKS = [["From", "To", "Capacity"], ["a", "b", 100], ["b", "c", 10]]
TRAFFIC = [["From", "To", "Traffic"], ["a", "b", 500]]
SQUARE = [[None, "a", "b", "c"], ["a", None, 1, 2], ["b", 3, None, 4], ["c", 5, 6]]


def workbook(edit=None, **sheets):
    """`edit` gets the last sheet."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def formatted(cell, number_format):
    return lambda sheet: setattr(sheet[cell], "number_format", number_format)


def hide_third_row(sheet):
    sheet.row_dimensions[3].hidden = True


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
    content = workbook(formatted("A2", "000"), Links=[["from", "to", "capacity"], [7, "b", 1]])
    assert links(read(content)) == [("007", "b", 1)]


def test_a_fault_names_its_sheet_and_row():
    content = workbook(Links=[["from", "to", "capacity"], [], ["a", "b", "#REF!"]])
    assert refusal(content).startswith("a, sheet 'Links', line 3: link from 'a' to 'b': capacity")


def test_a_formula_that_was_never_worked_out_is_not_an_empty_cell():
    content = workbook(Links=[["from", "to", "capacity"], ["a", "b", "=4*10"]])
    assert "cell C2: the formula has no stored value" in refusal(content, capacity=1)


def test_a_small_ods_file_cannot_repeat_a_row_without_end():
    with zipfile.ZipFile(SAMPLES.parent / "inputs" / "as-kept.ods") as archive:
        xml = archive.read("content.xml")
    repeated = b'<table:table-row table:number-rows-repeated="900000">'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", xml.replace(b"<table:table-row>", repeated))
    assert "once decompressed" in refusal(content.getvalue())


def test_a_damaged_workbook():
    old = (SAMPLES.parent / "inputs" / "as-kept.xls").read_bytes()
    assert "not a readable .xls workbook" in refusal(old[:900])
    assert "not a readable .xlsx" in refusal(workbook(Links=[["from"]])[:900])


@pytest.mark.parametrize(
    ("number_format", "size"),
    [('0 "Mbps"', 0.5), ("0\\G", 500), ('#,##0.0,\\ "Gbit/s"', 0.5), ('[>=1000]0,"G";0"M"', 0.5)],
)
def test_a_unit_in_a_number_format(number_format, size):
    sheets = {"Links (Gbps)": LINKS, "Traffic": TRAFFIC}
    network = read(workbook(formatted("C2", number_format), **sheets))
    assert (demands(network), network.warnings) == ([("a", "b", size)], ())


def test_a_length_in_a_number_format():
    rows = [["From", "To", "Capacity", "Length"], ["a", "b", 1, 440]]
    network = read(workbook(formatted("D2", '0" km"'), Links=rows))
    assert (network.links[0].length, network.attributes["length_unit"]) == (440, "km")


@pytest.mark.parametrize(
    ("title", "rows", "warning"),
    [
        ("Distances", SQUARE, "seems to hold distances"),
        ("Latency (ms)", SQUARE, "seems to hold latency"),
        ("Fibre", [["From", "To", "km"], ["a", "b", 440]], "it has no capacities"),
        ("Change log", [["Date", *LINKS[0]], ["May", "a", "b", 40]], "no part of the network"),
        ("People", [["Name", "Phone"], ["Ann", 1]], "does not list the nodes"),
        ("Cards", [["Device", "Slot"], ["a", 1], ["a", 2]], "does not list the nodes"),
        ("SRLGs", [["Group", "Member"], ["rhine", "a-b"]], "no known header"),
        ("Prices", [["From", "To", "Capacity", "Cost"], ["a", "c", 100, 9000]], "price list"),
        ("Quotes 2027", [["Site", "Cost"], ["a", 1], ["a", 2]], "price list"),
        ("Price list", [["Name", "Capacity", "Cost"], ["wave", "100G", "ask"]], "list: line 2"),
        ("Old prices", [["Name", "Capacity", "Cost"], ["wave", "100G", 9]], "out of date"),
        ("NOC contacts", [["Site", "Phone"], ["a", 1], ["a", 2]], None),
        ("Read me", [["Author", "Ann"], ["Version", 3]], None),
    ],
)
def test_a_sheet_about_something_else_adds_nothing(title, rows, warning):
    network = read(workbook(Links=LINKS, Traffic=TRAFFIC, **{title: rows}))
    assert network == read(workbook(Links=LINKS, Traffic=TRAFFIC))
    assert [warning in text for text in network.warnings] == [True] * bool(warning)
    assert any(title in part.place and "skipped" in part.taken_for for part in network.account)


def test_a_sheet_of_prices_is_kept_as_the_option_takes_it():
    prices = [["Name", "Capacity", "Cost (EUR)"], ["wave", 100, 9000]]
    network = read(workbook(Links=LINKS, Traffic=TRAFFIC, Prices=prices))
    assert not network.warnings and not any(link.modules for link in network.links)
    [offer] = offers_of([], network.attributes["price_list"])
    assert offer[:6] == ("wave", 100, None, 9000, 0, "EUR")
    network = read(workbook(Links=LINKS, Traffic=TRAFFIC, Prices=prices, Quotes=prices))
    assert "another is kept already" in network.warnings[0]


def test_links_under_the_name_of_prices_are_read_with_a_warning_if_there_are_no_others():
    network = read(workbook(Prices=LINKS, Traffic=TRAFFIC))
    assert len(network.links) == 2 and "its name speaks of prices" in network.warnings[0]


def test_sheets_that_may_be_alternatives_are_named():
    network = read(workbook(Links=LINKS, Planned=[LINKS[0], ["a", "c", 1]]))
    assert "the links of the sheets 'Links', 'Planned' all count at once" in network.warnings[0]


def test_a_hidden_sheet_is_read_when_named_or_needed():
    def hide(sheet):
        sheet.sheet_state = "hidden"

    content = workbook(hide, Links=LINKS, Traffic=TRAFFIC)
    assert not read(content).demands
    assert demands(read(content, sheet=["Links", "Traffic"])) == [("a", "b", 500)]
    assert "read though hidden" in read(workbook(hide, Traffic=TRAFFIC, Links=LINKS)).warnings[0]


def test_hidden_and_struck_rows_do_not_count_but_filtered_ones_do():
    def strike(sheet):
        for cell in sheet[3]:
            cell.font = Font(strike=True)

    def narrow(sheet):
        hide_third_row(sheet)
        sheet.auto_filter.ref = "A1:C3"
        sheet.auto_filter.add_filter_column(0, ["a"])

    for edit, count, words in (
        (hide_third_row, 1, "hidden"),
        (strike, 1, "struck"),
        (narrow, 2, "filter"),
    ):
        network = read(workbook(edit, Links=LINKS))
        assert len(network.links) == count
        assert "line 3" in network.warnings[0]
        assert words in network.warnings[0]


def test_a_node_hidden_in_a_matrix_has_no_traffic():
    def hide(sheet):
        hide_third_row(sheet)
        sheet.column_dimensions["C"].hidden = True

    network = read(workbook(hide, Links=LINKS, Traffic=SQUARE))
    assert demands(network) == [("a", "c", 2), ("c", "a", 5)]
    assert "hidden columns 'b'" in network.warnings[1]


def test_merged_ends_repeat_and_a_merged_figure_is_named():
    def merge(sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("C2:C3")

    network = read(workbook(merge, Links=[*LINKS[:2], [None, "c"]]))
    assert links(network) == [("a", "b", 100), ("a", "c", 100)]
    assert "merged cell of 'Capacity'" in network.warnings[0]
