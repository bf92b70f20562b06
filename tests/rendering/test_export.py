import csv
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import docx
import matplotlib
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure, Table, grouped
from interbirth.rendering.export import fonts, spreadsheets
from interbirth.rendering.export.grid import as_grid
from interbirth.rendering.export.images import write_images
from interbirth.rendering.export.latex import write_latex
from interbirth.rendering.export.latex_text import as_latex
from interbirth.rendering.export.spreadsheets import write_csv, write_xlsx
from interbirth.rendering.export.word import write_word

LABELS = [
    "<b>",
    "=1+1",
    "50%_&",
    "$x",
    r"\input{x} #1 ~^",
    "[a] *b",
    "#N/A",
    "@SUM(1)",
    "Région θ ≥ 2",
    "007",
]


def wide_table(blocks=9):
    columns = [
        ("", ""),
        *((f"Model {block}", head) for block in range(blocks) for head in ("Hazard ratio", "95% CI")),
    ]
    rows = grouped("Region", ([label, *["−1,234.50", "(0.91, 1.10)"] * blocks] for label in LABELS))
    return Table("=Title & 100% (simulated data)", columns, rows, ["A note_1."])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "tables").mkdir()
    (folder / "figures").mkdir()
    figure, (axes,) = style.new_figure()
    axes.set_title(r"$x_{ \bad$ 50%")
    write_images(Figure("Title", figure), True, folder / "figures/s-f")
    grid = as_grid(wide_table())
    write_csv(grid, folder / "tables/s-wide.csv", simulated=True)
    for ending, write in {"xlsx": write_xlsx, "docx": write_word, "tex": write_latex}.items():
        write(grid, folder / f"tables/s-wide.{ending}")
    return folder


def test_csv_has_plain_numbers_and_no_formulas(folder):
    header, *rows = csv.reader((folder / "tables/s-wide.csv").read_text(encoding="utf-8-sig").splitlines())
    assert header[1:3] == ["Model 0: Hazard ratio", "Model 0: 95% CI"]
    assert [row[0] for row in rows[1:]] == [f"'{label}" if label[0] in "=@" else label for label in LABELS]
    assert (rows[1][1], rows[1][-1]) == ("-1234.50", "simulated")


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers(folder):
    sheet = openpyxl.load_workbook(folder / "tables/s-wide.xlsx").active
    assert sheet["A1"].value == "=Title & 100% (simulated data)"
    assert [cell.value for cell in sheet["A"]][4:14] == LABELS
    assert {cell.data_type for cell in sheet["A"] if cell.value} == {"s"}
    assert (sheet["B5"].value, sheet["B5"].number_format) == (-1234.5, "#,##0.00")


def test_word_has_every_block_and_fits_its_page(folder):
    document = docx.Document(folder / "tables/s-wide.docx")
    page = document.sections[0]
    groups = {cell.text for table in document.tables for cell in table.rows[0].cells}
    assert groups == {"", *(f"Model {block}" for block in range(9))}
    for table in document.tables:
        assert [row.cells[0].text for row in table.rows][3:] == LABELS
        assert (
            sum(column.width for column in table.columns)
            <= page.page_width - page.left_margin - page.right_margin
        )
    assert "simulated" in document.paragraphs[0].text


def pdflatex(folder, body, preamble=""):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable,array}" + preamble
    (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, re.findall(r"^!.*\n.*", done.stdout, re.MULTILINE)
    return done.stdout


@pytest.mark.slow
def test_latex_compiles_with_every_latin_letter_accent_and_mark_of_punctuation(tmp_path):
    letters = [chr(code) for code in range(0x10000) if unicodedata.name(chr(code), "").startswith("LATIN")]
    marks = [
        chr(code)
        for code in (*range(0x20, 0x3CF), *range(0x2000, 0x2135), *range(0x2150, 0x2190))
        if not 0x370 <= code < 0x386
    ]
    words = [f"{letter}\u0323\u0301" for letter in "əɛɔŋđıIø"] + letters + [f"a{mark}" for mark in marks]
    places = "Śląskie, Đồng bằng, Ọ̀yọ́, Gəncə, « autre », Hải Dương, Ơn, Kɛ́kɔ̀, Timișoara, Hawaiʻi"
    rows = [places, *(" ".join(words[start : start + 30]) for start in range(0, len(words), 30))]
    write_latex(as_grid(Table(places, [places], [[row] for row in rows], [places])), tmp_path / "table.tex")
    assert "U+" not in as_latex(places)
    # The second pass reads the title back from the list of tables.
    for _ in range(2):
        pdflatex(tmp_path, r"\listoftables\input{table}")


def test_a_label_does_not_open_as_a_date(tmp_path):
    dates, others = (
        ["2-3", "12-23", "1/2", "1:30", "Mar-5", "1 May", "1.2.2000"],
        ["2–3", "5+", "1.5", "Mara 2"],
    )
    grid = as_grid(Table("Title", ["4-5", "n"], [[label, "1"] for label in dates + others]))
    write_csv(grid, tmp_path / "t.csv", simulated=False)
    write_xlsx(grid, tmp_path / "t.xlsx")
    assert pd.read_csv(tmp_path / "t.csv")["'4-5"].tolist() == [f"'{label}" for label in dates] + others
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"][2 : 2 + len(dates)]
    assert [(cell.value, cell.data_type, cell.quotePrefix) for cell in cells] == [
        (d, "s", True) for d in dates
    ]


@pytest.mark.parametrize("page", ["", r"\setlength{\textwidth}{6.5in}"])
@pytest.mark.slow
def test_latex_compiles_and_fits(folder, page):
    assert "Overfull" not in pdflatex(folder, r"\input{tables/s-wide}", page)
    source = (folder / "tables/s-wide.tex").read_text()
    assert r"50\%\_\&" in source
    assert r"\input{" not in source


def test_a_figure_comes_as_png_and_pdf_with_dollars_as_text(folder):
    assert (folder / "figures/s-f.png").read_bytes().startswith(b"\x89PNG")
    pdf = (folder / "figures/s-f.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert not re.search(rb"/Subtype /Image", pdf)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 14), st.integers(60, 180))
def test_splitting_keeps_each_block_whole_and_once(blocks, page_width):
    grid = as_grid(wide_table(blocks))
    parts = grid.split(page_width)
    assert [span for part in parts for span in part.spans[1:]] == grid.spans[1:]
    assert all(sum(part.widths(page_width)) <= page_width + 1e-9 for part in parts)
    assert [bool(part.notes) for part in parts] == [False] * (len(parts) - 1) + [True]


def test_a_table_too_large_for_a_worksheet_goes_on_over_several(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "MOST_COLUMNS", 5)
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 2)
    rows = [["x" * 400, *(str(10 * row + column) for column in range(6))] for row in range(3)]
    write_xlsx(as_grid(Table("T", ["", *"abcdef"], rows)), tmp_path / "t.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "t.xlsx").worksheets
    assert [[cell.value for cell in sheet[2][1:]] for sheet in sheets] == [
        list(each) for each in ("abcd", "abcd", "ef", "ef")
    ]
    found = [
        cell for sheet in sheets for row in sheet.iter_rows(min_row=3, values_only=True) for cell in row[1:]
    ]
    assert sorted(found) == [int(cell) for row in rows for cell in row[1:]]
    assert sheets[0].column_dimensions["A"].width <= 255


@pytest.mark.slow
def test_a_script_gets_a_font_that_has_it_or_a_warning_that_names_one(tmp_path, monkeypatch):
    def drawn(label):
        figure, (axes,) = style.new_figure()
        axes.set_yticks([0], [label])
        picture = write_images(Figure("Title", figure), False, tmp_path / "f")
        return axes.get_yticklabels()[0].get_fontfamily(), picture.warnings

    # Of matplotlib's own fonts, this has Japanese の and DejaVu Sans has not.
    stix = Path(matplotlib.get_data_path(), "fonts/ttf/STIXGeneral.ttf")
    monkeypatch.setattr(fonts, "_installed", lambda: [str(stix)])
    assert drawn("の") == (["DejaVu Sans", "STIXGeneral"], [])
    warnings = " ".join(drawn("ঢাকা አማራ 北京")[1])
    assert all(f"Noto Sans {name}" in warnings for name in ("Bengali", "Ethiopic", "CJK SC"))
