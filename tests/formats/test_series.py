import json
from datetime import datetime

import openpyxl
import pytest

import planner
from planner.formats import read_uploads
from planner.formats.counters import read_counters

LINKS = "source,target,capacity\nA,B,100\nB,C,100\n"
T0, T1, T2 = (f"2026-03-14T0{hour}:00:00Z" for hour in range(3))


def read(*texts, **options):
    files = [text if isinstance(text, tuple) else ("traffic.csv", text) for text in texts]
    uploads = [(name, text.encode()) for name, text in [("links.csv", LINKS), *files]]
    return read_uploads(uploads, **options)


def sizes(network):
    return [(d.source + d.target, *d.sizes) for d in network.demands]


def warned(network, words):
    return any(words in warning for warning in network.warnings)


@pytest.mark.parametrize(
    "text",
    [
        f"time,source,target,size\n{T1},A,B,2\n{T0},A,B,1\n{T0},B,C,3\n{T1},B,C,4",
        f"id,ts,from,to,size,packets\n1,{T0},A,B,1,7\n2,{T1},A,B,2,8\n3,{T0},B,C,3,9\n4,{T1},B,C,4,5",
        "Date;Hour;Source;Target;Traffic\n14.3.26;0;A;B;1,0\n14.3.26;1;A;B;2\n14.3.26;0;B;C;3\n"
        "14.3.26;1;B;C;4",
        "time,source,target,size\n2026-03-13 23:59:58,A,B,1\n2026-03-14 01:00:01,A,B,2\n"
        "2026-03-14 00:00:07,B,C,3\n2026-03-14 01:00:09,B,C,4",
        f"source,target,{T0},{T1}\nA,B,1,2\nB,C,3,4\nA,C,,\nTotal,,4,6",
        "source,target,Traffic 14/03/2026 00:00,Traffic 14/03/2026 01:00\nA,B,1,2\nB,C,3,4",
    ],
)
def test_one_series_in_many_shapes(text):
    network = read(text)
    assert network.times == (T0, T1)
    assert sizes(network) == [("AB", 1, 2), ("BC", 3, 4)]


def test_gaps_repeats_and_zones_are_told():
    rows = [
        "00:00,A,B,1",
        "01:00,A,B,2",
        "01:00,A,B,5",
        "02:00,A,B,3",
        "06:00,A,B,4",
        "02:00,B,C,9",
        "06:00,B,C,NaN",
    ]
    network = read("time,source,target,size\n" + "\n".join(f"2026-03-14 {row}" for row in rows))
    assert sizes(network) == [("AB", 1, 5, 3, 4), ("BC", 0, 0, 9, 0)]
    for words in ("taken as UTC", "the largest counts", "3 of 8 sizes", "1 hour apart, with 1 gap"):
        assert warned(network, words)


def test_classes_stay_apart_and_steady_repeats_add_up():
    rows = [f"{time},A,B,{size},{kind}" for time in (T0, T1) for size, kind in ((1, "x"), (2, "y"))]
    text = "time,source,target,size,class\n" + "\n".join(rows)
    assert sizes(read(text)) == [("AB", 1, 1), ("AB", 2, 2)]
    network = read(text.replace(",y", ",x"), "source,target,size\nB,C,7")
    assert sizes(network) == [("AB", 3, 3), ("BC", 7, 7)]
    assert warned(network, "they add up")
    assert warned(network, "hold at all times")


def test_rows_keep_their_times_where_some_are_dropped_or_doubled():
    rows = f"{T0},A,B,9,9,down\n{T1},A,B,1,2,up\n{T2},A,B,3,4,up"
    network = read(f"time,source,target,traffic a to z,traffic z to a,status\n{rows}")
    assert sizes(network) == [("AB", 0, 1, 3), ("BA", 0, 2, 4)]


def test_dates_of_orders_are_no_series_unless_asked():
    text = "id,date,source,target,size\n1,2026-01-01,A,B,1\n2,2026-01-02,A,B,2"
    assert not read(text).times
    assert sizes(read(text, columns="time=date")) == [("AB", 1, 2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,source,target,size\n1/2/26,A,B,1\n1/3/26,A,B,2", "line 2: .* day or the month"),
        (f"time,source,target,size\n{T0},A,B,1\n,A,B,2", "line 3: the time is missing"),
        (f"time,source,target,size\n{T0},A,B,1\n{T1},A,X,2\n{T1},A,B,2", "line 3: unknown node"),
        (f"source,target,{T0},{T1}\nA,B,1,-2", f"line 2: the size at '{T1}'"),
        (f"source,target,{T0},{T1}\nA,B,1,lots", f"line 2: the size at '{T1}'"),
    ],
)
def test_faults_name_their_line(text, cause):
    with pytest.raises(planner.InputError, match=cause):
        read(text)


def test_a_file_for_each_time():
    def sndlib(time, size):
        return f"?SNDlib native format\nMETA (\n time = {time}\n)\nDEMANDS (\n A_B ( A B ) 1 {size} UNLIMITED\n)\n"  # noqa: E501

    network = read(
        ("x", sndlib("20260314-0100", 2)), ("y", sndlib("20260314-0000", 1)), series=True
    )
    assert (network.times, sizes(network)) == ((T0, T1), [("AB", 1, 2)])
    assert network.demands[0].id == "A_B"
    matrix = ("tm_2026-03-14_0100.csv", ",A,B,C\nA,,2,\nB,,,\nC,,,")
    document = ("tm_2026-03-14_0000.json", '{"demands": [{"source":"A","target":"B","size":1}]}')
    network = read(matrix, document, series=True)
    assert (network.times, sizes(network)) == ((T0, T1), [("AB", 1, 2)])
    files = [(f"tm{n}.csv", f"source,target,size\nA,B,{n}") for n in (1, 10, 2)]
    assert read(*files, series=True).times == ("tm1", "tm2", "tm10")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in LINKS.split():
        book.active.append(row.split(","))
    for title, rows in {
        "2026": [["source", "target", "size"], ["A", "B", 1]],
        "2027": [["source", "target", "size"], ["A", "B", 2]],
        "Hours": [
            ["source", "target", datetime(2026, 3, 14, 1), datetime(2026, 3, 14, 2)],
            ["A", "B", 3, 4],
        ],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := tmp_path / "plan.xlsx")
    years = planner.read(file, sheet=["Sheet", "2026", "2027"], series=True)
    assert (years.times, sizes(years)) == (("2026", "2027"), [("AB", 1, 2)])
    hours = planner.read(file, sheet=["Sheet", "Hours"], time_zone="Europe/Berlin")
    assert (hours.times, sizes(hours)) == ((T0, T1), [("AB", 3, 4)])


def test_minutes_in_a_column_of_their_own_are_not_added_up():
    rows = [f"2026-03-14,{hour},{minute},A,B,5" for hour in (0, 1) for minute in (0, 30)]
    network = read("\n".join(["date,hour,minute,source,target,size", *rows]))
    assert (network.times[1], sizes(network)) == ("2026-03-14T00:30:00Z", [("AB", 5, 5, 5, 5)])


def test_a_summary_beside_the_times_is_no_time():
    assert read("source,target,Mon,Tue,Sum\nA,B,1,2,3", series=True).times == ("Mon", "Tue")
    text = f"source,target,{T0},{T1},Peak\nA,B,1,2,2"
    assert warned(read(text), "the sizes are those of 'Peak'")
    assert sizes(read(text, series=True)) == [("AB", 1, 2)]


def test_an_export_given_twice_is_not_doubled():
    text = f"time,source,target,size\n{T0},A,B,1\n{T1},A,B,2\n{T0},B,C,3\n{T1},B,C,4"
    assert sizes(read(("a.csv", text), ("b.csv", text))) == [("AB", 1, 2), ("BC", 3, 4)]


def test_counters_pass_the_hour_that_the_clocks_repeat():
    rows = [f"2026-10-25 0{hour}:00,A,B,{rate}" for rate, hour in enumerate((1, 2, 2, 3))]
    file = ("counters.csv", "\n".join(["time,source,target,rate", *rows]).encode())
    counters, notes = read_counters(read(), [file], time_zone="Europe/Berlin")
    assert counters.rates.tolist() == [[0, 1, 3]]
    assert any("the clocks change" in note for note in notes)


@pytest.mark.parametrize("name", ["b", " B "])
def test_a_pair_recurs_however_it_is_spelled(name):
    network = read(f"time,source,target,size\n{T0},A,{name},1\n{T1},A,B,2\n")
    assert sizes(network) == [("AB", 1, 2)]


@pytest.mark.parametrize(
    ("heading", "clock"),
    [("Time (CET)", 1), ("time_utc", 0), ("Time (UTC+2)", 2), ("Time [Asia/Tokyo]", 9)],
)
def test_a_heading_names_the_zone(heading, clock):
    rows = "".join(f"2026-03-14 0{clock}:{minute},A,B,1\n" for minute in ("00", "30"))
    network = read(f"{heading},source,target,size\n{rows}")
    assert network.times[0] == T0
    assert bool(network.warnings) == bool(clock)
    counters, _ = read_counters(network, [("c", f"{heading},source,target,rate\n{rows}".encode())])
    assert counters.times[0] == T0
    assert read(f"{heading},source,target,size\n{rows}", time_zone="-01:00").times[0] != T0


def test_zones_of_columns_for_times_and_of_files_that_disagree():
    wide = "source,target,2026-03-14 01:00 ({0}),2026-03-14 02:00 ({0})\nA,{1},1,2"
    assert read(wide.format("CET", "B")).times == (T0, T1)
    mixed = read(wide.format("CET", "B"), ("more.csv", wide.format("EET", "C")))
    assert warned(mixed, "(CET, EET) are not used")
    both = "Local time,Time (UTC),source,target,size\n" + "".join(
        f"2026-03-14 0{hour + 5}:00,2026-03-14 0{hour}:00,A,B,1\n" for hour in (0, 1)
    )
    assert read(both).times == (T0, T1)


def test_weekdays_are_times_and_statistics_are_not_added_up_unnoticed():
    network = read("Weekday,Hour,from,to,size\nMon,1,A,B,1\nMon,2,A,B,2\nTue,1,A,B,3\nTue,2,A,B,4")
    assert sizes(network) == [("AB", 1, 2, 3, 4)]
    rows = "".join(f"{time},A,B,{kind},1\n" for time in (T0, T1) for kind in ("avg", "max"))
    (warning,) = read(f"time,from,to,kind,size\n{rows}").warnings
    assert warning.endswith("added up as if they held at once")


def test_records_with_times_are_a_series_unless_our_own_format_keeps_them_apart():
    records = [
        {"time": time, "source": "A", "target": target, "size": size, "status": status}
        for time, target, size, status in [
            (T0, "C", 9, "cancelled"),
            (T0, "B", 1, "up"),
            (T1, "B", 2, "up"),
            (T2, "B", 3, "up"),
        ]
    ]
    assert sizes(read(json.dumps(records))) == [("AB", 1, 2, 3)]
    assert planner.solve("ecmp", read(), demands=records).value == pytest.approx(0.03)
    own = json.dumps({"format": 1, "demands": records[1:]})
    assert not read(own).times
    assert warned(read(own), "added up as if they held at once")
    assert sizes(read(own, columns="time=time")) == [("AB", 1, 2, 3)]
    records[2]["size"] = -1
    with pytest.raises(planner.InputError, match=r"demands\[2\]"):
        read(json.dumps(records))


def test_counters_with_a_date_and_a_clock_or_of_doubtful_meaning():
    def counted(heading, rate, **options):
        text = f"Date,Time (UTC),Router,Neighbor,{heading}\n2026-03-14,00:00,A,B,{rate}\n"
        return read_counters(read(), [("c", f"{text}2026-03-14,01:00,A,B,1".encode())], **options)

    counters, warnings = counted("Rate", 100)
    assert (counters.times, warnings) == ((T0, T1), [])
    assert "the capacity there is 100" in counted("Rate", 100_000)[1][0]
    assert "if it is what 'Router' receives" in counted("Traffic (in)", 1)[1][0]
    turned = "source=Neighbor,target=Router,rate=Traffic (in)"
    counters, warnings = counted("Traffic (in)", 1, columns=turned)
    assert (counters.counters[0].source, warnings) == ("B", [])


@pytest.mark.parametrize(("second", "is_named"), [("B", True), ("C", False)])
def test_links_listed_again_for_each_year_are_named(second, is_named):
    links = [
        {"source": "A", "target": target, "capacity": 10, "year": year}
        for target, year in (("B", 2025), (second, 2026))
    ]
    network = read_uploads([("links.json", json.dumps({"links": links}).encode())])
    assert warned(network, "all counted as if they held at once") == is_named
