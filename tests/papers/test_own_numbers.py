"""A user's own file of published numbers: reading it, comparing it, and laying it out."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.intervals.storage import write_intervals
from interbirth.models.result import Factor, Fit, Terms, wald_rows
from interbirth.rendering.exhibits import Figure, Paragraph, Table
from interbirth.rendering.results import Results
from interbirth.simulation.specification import Design
from interbirth.study.definition import Study
from interbirth.summaries.published.comparison import compare_published
from interbirth.summaries.published.file import read_published
from interbirth.summaries.published.recovery import recovery_tables
from interbirth.tidy import read_tables, write_tables
from rendering.showing import frame, of_type

STUDY = Study.model_validate(
    {
        "name": "own",
        "surveys": {"s": {"path": "s.dta"}},
        "samples": {"older": "age >= 25"},
        "models": {"m": {"kind": "parametric", "formula": "age*education", "random": {"mother": "gamma"}}},
    }
)
FIT = Fit(
    "parametric",
    converged=True,
    estimates=pd.concat(
        [
            wald_rows(
                "covariates", ["education[T.primary]", "age:education[T.primary]"], [0.5, 0.02], [0.1, 0.01]
            ),
            wald_rows("random", ["var(mother)"], [0.25], [0.05]),
        ]
    ),
    terms=Terms({"education[T.primary]": [Factor("education", "primary")]}),
    loglik=-1000.0,
    n_params=5,
    n_obs=200,
    log_time_shift=700.0,
)
# Mother 3 is childless, and mother 2's education is not known.
INTERVALS = pd.DataFrame(
    {
        "mother": [0, 0, 0, 1, 1, 2, 3],
        "order": [1, 2, 3, 0, 1, 1, 0],
        "parity": [1, 3, 4, 0, 1, 1, 0],
        "age": [20.0, 23, 29, 24, 26, 31, 18],
        "index_infant_death": [1, 0, 0, np.nan, 0, 0, np.nan],
        "education": pd.Categorical(["primary"] * 3 + ["none"] * 2 + [None, "primary"]),
    }
)
PLAIN = "term,value,std_error,note\neducation[T.primary],0.30,0.120,café\nvar(mother),-1.5,,\n"


def read(folder, content, name="numbers.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_published(folder / name, STUDY)


def compare(folder, content, fit=FIT):
    write_intervals(INTERVALS, folder / "s.parquet")
    return compare_published(read(folder, content), STUDY, {("s", "m"): fit}, {"s": folder / "s.parquet"})


def exhibits(folder, tables, simulated=False):
    write_tables(tables, folder / "stored")
    stored = read_tables(folder / "stored")
    results = Results(
        STUDY.model_copy(update={"published": "numbers.csv"}),
        dict.fromkeys(STUDY.fits, FIT),
        tables={"summaries/published": stored},
        provenance={"simulated": simulated},
    )
    return of_type(results, "published", object)


def workbook():
    file = io.BytesIO()
    pd.read_csv(io.StringIO(PLAIN)).to_excel(file, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        ("\ufeff" + PLAIN.replace("\n", "\r\n") + ",,,\r\n\r\n"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("0.", "0,").replace("1.5", "1,5"),
        PLAIN.replace("term,value,std_error", "Term, Value, Std error").replace("-1.5", "−1.5"),
        "# Table 2 of my paper\n" + PLAIN,
        '"","term","value","std_error","note"\n"1","education[T.primary]",0.3,0.12,"café"\n"2","var(mother)",-1.5,NA,NA\n',
        workbook(),
    ],
    ids=["plain", "excel", "windows", "unicode text", "decimal comma", "typed", "comment", "r", "xlsx"],
)
def test_ordinary_saves_just_work(content, tmp_path):
    first, second = read(tmp_path, content)
    assert (first.term, first.value, first.std_error, first.note) == (
        "education[T.primary]",
        0.3,
        0.12,
        "café",
    )
    assert (first.dataset, first.model, first.quantity) == ("s", "m", "estimate")
    assert (second.value, second.value_decimals, second.note) == (-1.5, 1, "")
    assert math.isnan(second.std_error)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("term,value\n", "no numbers"),
        ("term,std_error\nage,1\n", "no column `value`"),
        ("term,value,stderror\nage,1,1\n", "Did you mean 'std_error'"),
        ("term,value,Value\nage,1,1\n", "two columns"),
        ("term,value\nage,0.3**\n", r"'0.3\*\*' in column value is not a number"),
        ('term,value\nage,"11,952"\n', "decimals or thousands"),
        ("term,value\nage,1\nparity,\n", r"number 2 \(parity\): `value` is blank"),
        ("term,value,model\nage,1,mm\n", "`model` cannot be 'mm' here. Did you mean 'm'"),
        ("term,value,dataset\nage,1,pooled\n", "`dataset` cannot be 'pooled'"),
        ("term,value,sample\nage,1,older\n", "`sample` cannot be 'older'"),
        ("term,value,quantity\nage,1,ratios\n", "Did you mean 'ratio'"),
        ("term,value,quantity\nage,-0.2,ratio\n", "must be above 0"),
        ("term,value,quantity\nloglike,1,fit\n", "Did you mean 'loglik'"),
        ("term,value,quantity,part\nparity > 2,1,count,mothers\n", "cannot read 'parity > 2'"),
        ("term,value,quantity,part\nlife_table[50],1,progression,order_1\n", "Horizons run from 60"),
    ],
)
def test_a_mistake_names_the_file_and_the_cause(content, message, tmp_path):
    with pytest.raises(InterbirthError, match=f"numbers.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("estimate,education[T.primary],0.3,", [0.5, 0.1, 2]),
        ("estimate,education[T.primary],-0.3,0.3", [0.5, 0.1, 2]),
        ("estimate,Education[primary] : age,0.03,", [0.02, 0.01, -1]),
        ("ratio,education[T.primary],1,", [math.exp(0.5), 0.1 * math.exp(0.5), 5]),
        ("ratio_log_se,education[T.primary],1,", [math.exp(0.5), 0.1, 5]),
        ("sqrt,var(mother),0.4,", [0.5, 0.05, 2]),
        ("kendall_tau,var(mother),0.1,", [1 / 9, 0.1 / 2.25**2, 0.5625]),
        ("fit,loglik_log_time,0,", [-300, math.nan, math.nan]),
        ("fit,aic,0,", [2010, math.nan, math.nan]),
        ("fit,bic_log_time,0,", [600 + 5 * math.log(200), math.nan, math.nan]),
    ],
)
def test_a_fits_numbers_are_put_on_the_published_scale(row, expected, tmp_path):
    table = compare(tmp_path, f"quantity,term,value,corrected\n{row}\n")["comparison"]
    found = table.loc[0, ["obtained", "obtained_std_error", "difference_in_se"]]
    assert list(found) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("count,women,,,", 4),
        ("count,mothers,,,", 3),
        ("count,deliveries,,,older", 3),
        ("count,mothers,education[Primary]:parity[4+],,", 1),
        ("count,mothers,infant_deaths[0],,", 2),
        ("percent,mothers,education[primary],,", 50),
        ("percent,deliveries,index_infant_death[1],order[1],", 100 / 3),
        ("mean,deliveries,age,order[2-3],", 26),
        ("median,deliveries,age,,", 26),
        ("sd,deliveries,age,education[primary],", math.sqrt(21)),
    ],
)
def test_counts_and_averages_by_hand(row, expected, tmp_path):
    table = compare(tmp_path, f"quantity,part,term,among,sample,value\n{row},1\n")["comparison"]
    assert table.loc[0, "obtained"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "remark"),
    [
        ("estimate,,education[T.primery]", "Did you mean 'education[T.primary]'"),
        ("estimate,order_1,var(mother)", "in random, not in order_1"),
        ("counterfactual,benchmark,births", "has no counterfactuals"),
        ("count,mothers,education[primery]", "Did you mean 'primary'"),
        ("count,mothers,parity[many]", "is a number"),
        ("mean,mothers,education", "is a category"),
        ("mean,mothers,__import__('os').getpid()", "The interval table has no __import__"),
    ],
)
def test_a_number_without_a_counterpart_is_shown_with_the_reason(row, remark, tmp_path):
    shown = exhibits(tmp_path, compare(tmp_path, f"quantity,part,term,value\n{row},1\n"))
    (table,) = (each for each in shown if isinstance(each, Table))
    assert list(frame(table).iloc[-1, 1:]) == ["1", "–"]
    assert remark in " ".join(table.notes)


def test_a_failed_fit_does_not_stop_the_comparison(tmp_path):
    table = compare(tmp_path, PLAIN, Fit("parametric", converged=False, failure="No events."))["comparison"]
    assert list(table["remark"]) == ["The fit of m failed: No events."] * 2


def test_a_table_keeps_the_files_arrangement_and_decimals(tmp_path):
    content = """row,column,term,value,std_error,corrected
Frailty,B,var(mother),0.20,,
Schooling: Primary,A,education[T.primary],-0.30,0.1,0.30
Schooling: Primary,B,education[T.primary],0.5,,
Frailty,B,var(mother),0.25,,
"""
    *_, table, figure = exhibits(tmp_path, compare(tmp_path, content))
    assert isinstance(figure, Figure)
    assert list(frame(table).columns.get_level_values(0)) == ["", *"AAABBB"]
    assert frame(table).to_numpy().tolist() == [
        ["Frailty", "", "", "", "0.20", "0.25 (0.05)", "1.0"],
        ["Frailty", "", "", "", "0.25", "0.25 (0.05)", "0.0"],
        ["Schooling", *[""] * 6],
        ["Primary", "−0.30 → 0.30† (0.1)", "0.50 (0.10)", "2.0", "0.5", "0.50 (0.10)", "0.0"],
    ]


def test_rows_without_labels_are_put_into_words(tmp_path):
    *_, table, _ = exhibits(tmp_path, compare(tmp_path, PLAIN))
    assert list(frame(table).iloc[:, 0]) == ["Mother's education", "Primary", "Variance, mother"]


def test_a_stand_in_shows_recovery_and_is_not_called_a_replication(tmp_path):
    interval = {
        "baseline": {"shape": 2},
        "effects": {"education[T.primary]": 0.2, "education[T.primary]:age": 0.01},
        "random": {"mother": {"distribution": "gamma", "variance": 0.3}},
    }
    survey = {"year": 2000, "size": 1, "window_months": 9, "age_at_start": {"mean": 20, "sd": 1}}
    design = Design.model_validate(
        {
            "recovered_by": ["m"],
            "surveys": {"s": survey},
            "process": {"kind": "hazards", "intervals": [interval]},
        }
    )
    recovery = recovery_tables(design, {("s", "m"): FIT})
    assert list(recovery["recovery"]["difference_in_se"]) == pytest.approx([3, 1, -1])
    shown = exhibits(tmp_path, compare(tmp_path, PLAIN) | recovery, simulated=True)
    assert any("It is not a replication" in each.text for each in shown if isinstance(each, Paragraph))
    summary = next(each for each in shown if isinstance(each, Table))
    assert list(frame(summary).iloc[0, 2:]) == ["3", "2", "67", "3.0"]
