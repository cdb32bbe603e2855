"""A planner's workbook of a small backbone. Its figures are made up."""

import io

import openpyxl

SITES = [
    ("London", -0.13, 51.51),
    ("Amsterdam", 4.9, 52.37),
    ("Paris", 2.35, 48.86),
    ("Frankfurt", 8.68, 50.11),
    ("Zurich", 8.54, 47.38),
    ("Milan", 9.19, 45.46),
    ("Lyon", 4.84, 45.76),
]
CIRCUITS = [
    ("lon-ams", "London", "Amsterdam", 100, 1, 10, "", ""),
    ("lon-par", "London", "Paris", 100, 1, 10, "", ""),
    ("ams-fra", "Amsterdam", "Frankfurt", 200, 2, 10, "rhine", ""),
    ("par-fra", "Paris", "Frankfurt", 100, 1, 15, "", ""),
    ("fra-zrh", "Frankfurt", "Zurich", 100, 1, 10, "rhine", "renew in May"),
    ("zrh-mil", "Zurich", "Milan", 100, 1, 10, "", ""),
    ("par-lyo", "Paris", "Lyon", 100, 1, 20, "", ""),
    ("lyo-mil", "Lyon", "Milan", 100, 1, 20, "", ""),
]
TRAFFIC = [("London", "Milan", 40), ("Frankfurt", "Milan", 50), ("Paris", "Lyon", 30)]


def workbook():
    """No reader could know that the column "Stage 2" holds the metrics."""
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["The backbone, as of this week"])
    headings = ["Circuit", "A end", "Z end", "Capacity (Gbps)", "Members", "Stage 2", "SRLG"]
    headings += ["Note", "Source interface", "Target interface"]
    circuits = [(*row, f"eth{at}", f"eth{at}") for at, row in enumerate(CIRCUITS)]
    sheets = {
        "Sites": [("Site", "Longitude", "Latitude"), *SITES],
        "Circuits": [headings, *circuits],
        "Traffic": [("From", "To", "Traffic (Gbps)"), *TRAFFIC],
        "Prices": [("Name", "Capacity", "Cost (EUR)"), ("wave", "100G", 15000)],
        "Sandbox": [("From", "To", "Traffic (Gbps)"), ("London", "Milan", 900)],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return {"name": "europe.xlsx", "mimeType": "application/zip", "buffer": content.getvalue()}
