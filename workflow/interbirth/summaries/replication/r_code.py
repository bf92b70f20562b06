"""The lines of refit.R for one fit, and the file of rows that they read. Users' words go only in strings."""

import gzip
import re
import textwrap
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from interbirth.files import whole_file
from interbirth.inference.design import SamplingDesign
from interbirth.summaries.replication.regressions import NotElsewhere, Regression

# The file's other columns, and R's own words.
_TAKEN = re.compile(
    "entry|months|event|weight|mother|baseline|frailty|cluster|stratum|analysed|piece|"
    "if|else|repeat|while|function|for|next|break|in"
)
_ACCELERATED = ("weibull", "lognormal", "loglogistic")


def refit_code(title: str, regression: Regression, file: str, design_based: bool) -> str:
    """`file` is where `write_rows` put the rows, below the folder of interval tables."""
    family, names = regression.family, _column_names(regression.terms.columns)
    reading = f"read_rows({r_string(file)})"
    if family in ("exponential", "piecewise"):
        reading = f"cut_into_pieces({reading}, {_vector(map(_number, regression.cuts))})"
    call, options = _call(regression, " + ".join(names), design_based)
    ours = {
        "row.names": map(r_string, names),
        "term": map(r_string, regression.terms.columns),
        **{name: map(_number, values) for name, values in regression.ours.items()},
    }
    columns = ",\n".join(f"  {name} = {_vector(values)}" for name, values in ours.items())
    theirs = "hazard_ratios_of(fit)" if family == "weibull" else "coefficients_of(fit)"
    return (
        f"rows <- {reading}\n"
        f"{textwrap.fill(f'fit <- {call}', 110, subsequent_indent='  ', break_long_words=False)}\n"
        f"ours <- data.frame(\n{columns}\n)\n"
        f"compare({r_string(title)}, {theirs}, ours{options})\n"
    )


def no_refit_code(title: str, reason: str) -> str:
    return f"no_refit({r_string(title)}, {r_string(reason)})\n"


def _call(regression: Regression, terms: str, design_based: bool) -> tuple[str, str]:
    """Return the call that fits the model, and any further arguments of `compare`."""
    family, late = regression.family, regression.enters_late
    svy, data = ("svy", "design = design_of(rows)") if design_based else ("", "data = rows")
    analysed = "data = rows[rows$analysed == 1, ]"
    formula = f"Surv({'entry, ' * late}months, event) ~ {terms}"
    formula += " + strata(baseline)" * bool(regression.rows["baseline"].any())
    if family == "cox":
        return f"{svy}coxph({formula}, {data}{', cluster = mother' * (not design_based)})", ""
    if family == "frailty":
        if regression.is_weighted:
            raise NotElsewhere("frailty with survey weights")
        # R's own search for the variance is slow and stops early, and its errors take the variance as known.
        frailty = f' + frailty(frailty, "gamma", theta = {_number(regression.variance)}, sparse = TRUE)'
        call = f"coxph({formula}{frailty * (regression.variance > 0)}, {analysed})"
        return call, ', errors = FALSE, note = "The variance of the frailty is taken from interbirth."'
    if family in _ACCELERATED:
        if late:
            raise NotElsewhere("parametric regression for changing columns or a window of months")
        return f'{svy}survreg({formula}, {data}, dist = "{family}")', ""
    if family == "conditional":
        return f"clogit(event ~ {terms} + strata(mother), {analysed})", ", errors = FALSE" * design_based
    quasi = "quasi" * design_based
    if family == "logistic":
        return f"{svy}glm(event ~ {terms}, {data}, family = {quasi}binomial)", ""
    pieces = " + factor(piece)" * bool(regression.cuts)
    return (
        f"{svy}glm(event ~ {terms}{pieces} + offset(log(months - entry)), {data}, family = {quasi}poisson)",
        "",
    )


def write_rows(regression: Regression, sampling: SamplingDesign | None, path: Path) -> None:
    """Write microdata, as CSV because R reads Parquet only with a further package."""
    rows = regression.rows.assign(analysed=1)
    terms = regression.terms.set_axis(_column_names(regression.terms.columns), axis=1)
    columns = {name: column.to_numpy() for name, column in (*rows.items(), *terms.items())}
    if sampling:
        cluster = sampling.cluster[rows.index]
        empty = np.flatnonzero(np.bincount(cluster, minlength=len(sampling.stratum)) == 0)
        # These stand for no one, but R drops a row that has no weight or no length.
        blank = {name: np.full(len(empty), int(name in ("weight", "months"))) for name in columns}
        columns = {name: np.append(values, blank[name]) for name, values in columns.items()}
        columns["cluster"] = np.append(cluster, empty)
        columns["stratum"] = sampling.stratum[columns["cluster"]]
    with (
        whole_file(path) as scratch,
        scratch.open("wb") as raw,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=raw, mtime=0) as file,
    ):
        pyarrow.csv.write_csv(pa.table(columns), file)


def r_string(text: str) -> str:
    """Return a string in plain ASCII, which means the same in any encoding."""
    escaped = re.sub(r'[^ -~]|["\\]', lambda found: f"\\U{{{ord(found[0]) or 0xFFFD:x}}}", text)
    return f'"{escaped}"'


def _column_names(terms: Iterable[str]) -> list[str]:
    """Return names that R takes as they are, such as residence_rural for residence[T.rural]."""
    names: list[str] = []
    for term in terms:
        plain = unicodedata.normalize("NFKD", term.replace("[T.", "[")).encode("ascii", "ignore").decode()
        name = "_".join(re.findall("[a-z0-9]+", plain.lower()))[:50]
        name = name if name[:1].isalpha() else f"x_{name}"
        while name in names or _TAKEN.fullmatch(name):
            name += f"_{len(names) + 1}"
        names.append(name)
    return names


def _vector(values: Iterable[str]) -> str:
    return f"c({', '.join(values)})"


def _number(value: float) -> str:
    return f"{value:.8g}" if pd.notna(value) and np.isfinite(value) else "NA"
