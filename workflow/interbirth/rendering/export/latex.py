"""Manuscripts as LaTeX, and tables for a document that loads booktabs, longtable and array."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2

from interbirth.rendering.export.fonts import fonts_for, noto_font, script_of
from interbirth.rendering.export.grid import Grid, printable
from interbirth.rendering.export.latex_text import as_latex
from interbirth.rendering.export.saved import Item, Saved

# In digits. This many fit a manuscript's page in \footnotesize; on a narrower page the type shrinks.
PAGE_WIDTH = 101
# Our own manuscript has narrower margins.
PAPER_WIDTH = 118
_NEEDS = "% Needs \\usepackage{booktabs, longtable, array}\n"
# A letter such as ə is another one upside down. A list of tables, which comes before this, shows it upright.
_TURNED = r"""\def\turned#1{\ifx\protect\relax\expandafter\turnedletter\fi{#1}}
\def\turnedletter#1{\leavevmode\begingroup\setbox2\hbox{#1}\hbox to\wd2{\hss
  \ifdefined\pdfsetmatrix\raise\ht2\hbox{\pdfsave\pdfsetmatrix{-1 0 0 -1}\smash{\rlap{#1}}\pdfrestore}%
  \else\ifdefined\rotatebox\rotatebox[origin=c]{180}{#1}\else#1\fi\fi}\endgroup}
"""
_SCRIPTS = r"""% pdflatex only marks the places of other scripts. lualatex sets them in the font named.
\ifLuaTeX
  \usepackage{fontspec}
  \DeclareRobustCommand\script[5]{\IfFontExistsTF{#2}%
    {{\textdir #4\fontspec{#2}[Script=#3,Renderer=HarfBuzz]#5}}{[#1: install the font #2]}}
\else
  \DeclareRobustCommand\script[5]{[#1: compile with lualatex]}
\fi
"""
# All that `as_latex` leaves outside ASCII is of another script.
_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f]+( [^\x00-\x7f]+)*")


def write_latex(grid: Grid, path: Path) -> None:
    table = _template("latex.tex").render(parts=grid.split(PAGE_WIDTH), page_width=PAGE_WIDTH)
    definitions = _TURNED if r"\turned" in table else ""
    path.write_text(_NEEDS + definitions + table, encoding="utf-8")


def write_latex_paper(title: str, methods: Sequence[Item], exhibits: Sequence[Saved], path: Path) -> None:
    text = _template("paper.tex").render(
        title=title, methods=methods, exhibits=exhibits, page_width=PAPER_WIDTH
    )
    text, scripts = _OTHER_SCRIPT.subn(lambda found: _in_script(found[0]), text)
    definitions = _SCRIPTS * bool(scripts) + _TURNED * (r"\turned" in text)
    path.write_text(text.replace("%DEFINITIONS\n", definitions, 1), encoding="utf-8")


def _in_script(text: str) -> str:
    script, (families, lacking) = script_of(text[0]), fonts_for(text)
    font = families[0] if len(families) == 1 and not lacking else noto_font(text[0])
    direction = "TRT" if unicodedata.bidirectional(text[0]) in ("R", "AL") else "TLT"
    feature = "Default" if "CJK" in noto_font(text[0]) else script
    return rf"\script{{{script}}}{{{as_latex(font)}}}{{{feature}}}{{{direction}}}{{{text}}}"


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        # Every value is escaped, so that none can be forgotten.
        finalize=lambda value: as_latex(printable(value)),
    )
    return environment.get_template(name)
