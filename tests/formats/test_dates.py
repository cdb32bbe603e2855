import pytest

from planner import InputError
from planner.formats.text.dates import read_times


def labels(*cells, **options):
    return list(read_times(cells, lambda cell: "here", **options).labels)


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14T21:30:00Z", "2026-03-14 22:30+01:00", "2026/3/14 21:30", "20260314-2130"),
        *("14/03/2026 21:30", "3/14/26 9:30 PM", "14.3.2026 22:30 CET", "14-Mar-26 21:30"),
        *("Sat, 14 Mar 2026 22:30:00 GMT+1", "March 14th, 2026 9:30pm", "2026-03-14 21:30 UTC"),
        *(1773523800, "1773523800000", 46095.895833333, "46095,89583", 202603142130),
        *("14.03.2026 21.30", "14.03.2026 21:30 Uhr", "2026-03-14 22:30:00 +0100 CET"),
        *("2026-03-14T21:29:59.994", "14.03.2026 21:30 - 22:30", "2026-03-14 19:30-02:00"),
    ],
)
def test_one_moment_in_many_hands(cell):
    assert labels(cell) == ["2026-03-14T21:30:00Z"]


def test_day_and_month_are_settled_by_any_cell_or_asked_for():
    assert labels("03/04/2026", "13/04/2026")[0] == "2026-04-03T00:00:00Z"
    assert labels("03/04/2026", "03/13/2026")[0] == "2026-03-04T00:00:00Z"
    assert labels("03/04/2026", dates="month-first") == ["2026-03-04T00:00:00Z"]
    with pytest.raises(InputError, match="may have the day or the month first"):
        labels("03/04/2026", "04/04/2026")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["13/01/2026", "01/13/2026"], "has the day first"),
        (["2026-02-30"], "is no date"),
        (["2026-02-01", "Total"], "as the other times are"),
        (["2026-02-01 10:00 IST"], "is not certain"),
        (["2026-02-01", ""], "is missing"),
        (["26-03-10", "26-03-11"], "may have the year first"),
    ],
)
def test_wrong_times_are_refused(cells, cause):
    with pytest.raises(InputError, match=cause):
        labels(*cells)


def test_local_times_follow_their_zone():
    cells = ["2026-10-25 02:30", "2026-12-01 24:00"]
    times = read_times(cells, str, time_zone="Europe/Berlin")
    assert times.labels == ("2026-10-25T00:30:00Z", "2026-12-01T23:00:00Z")
    assert "the clocks change at 2026-10-25 02:30" in times.notes[1]


def test_other_labels_stand():
    assert labels(10, 9.0, "11") == ["9", "10", "11"]
    assert labels("1:00 PM", "9:00") == ["09:00", "13:00"]
    assert labels("night", "day") == ["night", "day"]


def test_a_span_is_its_start_and_a_month_its_first_day():
    hours = ["2026-03-14T01:00:00Z", "2026-03-14T02:00:00Z"]
    assert labels("2026-03-14 01:00-02:00", "2026-03-14 02:00-03:00") == hours
    assert labels("2026-03-13 23:00-02:00", "2026-03-14 00:00-02:00") == hours
    assert labels("2026-03-01 - 2026-03-07") == ["2026-03-01T00:00:00Z"]
    assert labels("01/2026", "12/2025") == ["2025-12-01T00:00:00Z", "2026-01-01T00:00:00Z"]


def test_dashes_in_a_clock_are_no_offset():
    assert labels("2026-03-14 10-15", "2026-03-14_10-30-05") == [
        "2026-03-14T10:15:00Z",
        "2026-03-14T10:30:05Z",
    ]
    assert labels("14.03.2026 10-11", "14.03.2026 11-12")[0] == "2026-03-14T10:00:00Z"


def test_months_as_excel_shows_them():
    assert labels("Jan-25", "Feb-25", "Mar-25")[0] == "2025-01-01T00:00:00Z"
    assert labels("Mar-25", "Mar-26", "Mar-27") == ["Mar-25", "Mar-26", "Mar-27"]
