"""Tables as LaTeX, for a document that loads booktabs, longtable and array."""

from functools import cache
from pathlib import Path

import jinja2

from interbirth.rendering.export.grid import Grid
from interbirth.rendering.export.latex_text import as_latex

# In digits. This many fit a manuscript's page in \footnotesize; on a narrower page the type shrinks.
PAGE_WIDTH = 101
_NEEDS = "% Needs \\usepackage{booktabs, longtable, array}\n"
# A letter such as ə is another one upside down. A list of tables, which comes before this, shows it upright.
_TURNED = r"""\def\turned#1{\ifx\protect\relax\expandafter\turnedletter\fi{#1}}
\def\turnedletter#1{\leavevmode\begingroup\setbox2\hbox{#1}\hbox to\wd2{\hss
  \ifdefined\pdfsetmatrix\raise\ht2\hbox{\pdfsave\pdfsetmatrix{-1 0 0 -1}\smash{\rlap{#1}}\pdfrestore}%
  \else\ifdefined\rotatebox\rotatebox[origin=c]{180}{#1}\else#1\fi\fi}\endgroup}
"""


def write_latex(grid: Grid, path: Path) -> None:
    table = _template().render(parts=grid.split(PAGE_WIDTH), page_width=PAGE_WIDTH)
    definitions = _TURNED if r"\turned" in table else ""
    path.write_text(_NEEDS + definitions + table, encoding="utf-8")


@cache
def _template() -> jinja2.Template:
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
        finalize=lambda value: as_latex(str(value)),
    )
    return environment.get_template("latex.tex")
