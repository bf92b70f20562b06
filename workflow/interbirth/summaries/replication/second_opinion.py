"""A model refitted by lifelines or statsmodels. Each takes seconds to import, so only the one needed is."""

import warnings
from importlib import metadata
from typing import NamedTuple

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.protocol import Model
from interbirth.models.result import Fit
from interbirth.summaries.replication.regressions import NotElsewhere, Regression, regressions

# The other packages' time grows faster than the rows, so above this many a sample of mothers stands in.
MOST_ROWS = 30_000
# A Cox model's also grows with the distinct durations, which are few if they are in months.
MANY_TIMES, MOST_ROWS_THEN = 600, 4_000
MOST_TERMS = 150
# lifelines takes a tenth of a second for each.
MOST_WEIGHTED_STRATA = 300
# In standard errors. The optimisers' own tolerances come to far less.
TOLERANCE = 0.05


class Opinion(NamedTuple):
    package: str | None = None
    version: str | None = None
    routine: str | None = None
    rows: int | None = None
    terms: int | None = None
    largest_difference: float | None = None
    term: str | None = None
    agrees: str | None = None
    # Whether both programs fitted only a sample of the mothers.
    sampled: bool = False
    note: str | None = None


def second_opinion(model: Model, fit: Fit, seed: int) -> Opinion:
    """Compare the coefficients. Raise NotElsewhere if neither package has the model."""
    if getattr(model.settings, "random", None):
        raise NotElsewhere("Cox model with a frailty")
    if (count := max(len(design.names) - 1 for design in model.designs.values())) > MOST_TERMS:
        return Opinion(note=f"With {count:,} coefficients, over {MOST_TERMS}, it would take too long.")
    is_slow = model.has_steps and model.rows["duration"].nunique() > MANY_TIMES
    most, note = MOST_ROWS_THEN if is_slow else MOST_ROWS, None
    if sampled := len(model.rows) > most:
        note = f"To bound the time, both programs fitted a sample of the mothers of {len(model.rows):,} rows."
        try:
            model = model.refit(among=_some_mothers(model.rows, most, seed))
            fit = model.record()
        except FitFailure as failure:
            return Opinion(note=f"The sample of mothers that bounds the time cannot be fitted. {failure}")
    return _compared(regressions(model, fit), note)._replace(sampled=sampled)


def _some_mothers(rows: pd.DataFrame, most: int, seed: int) -> np.ndarray:
    mother = pd.factorize(rows["mother"])[0]
    turn = np.random.default_rng(seed).permutation(mother.max() + 1)[mother]
    return np.bincount(turn).cumsum()[turn] <= most


def _compared(parts: list[Regression], note: str | None) -> Opinion:
    differences: dict[str, float] = {}
    routine = ""
    for each in parts:
        # Uncorrelated columns of one scale, since lifelines' optimiser stops early on a spline's.
        columns, back = np.linalg.qr(each.terms - each.terms.mean())
        terms = pd.DataFrame(columns * np.sqrt(len(columns))).add_prefix("x")
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                # They are advice to the packages' own users, or on errors, which are not compared.
                warnings.simplefilter("ignore")
                routine, theirs = _refit(each, each.rows.reset_index(drop=True), terms)
        except (ValueError, np.linalg.LinAlgError) as error:
            # lifelines' ConvergenceError is a ValueError.
            print(f"{each.part}: {error}")
            theirs = np.full(len(back), np.nan)
        if not np.isfinite(theirs).all():
            where = f" for {each.part.replace('_', ' ')}" * (len(parts) > 1)
            note = f"{note or ''} The other package found no maximum{where}.".strip()
            continue
        theirs = np.linalg.solve(back, theirs) * np.sqrt(len(columns))
        found = ((theirs - each.ours["estimate"]).abs() / each.ours["std_error"]).dropna()
        differences |= dict(found.add_prefix(f"{each.part}/" * (len(parts) > 1)))
    if not differences:
        return Opinion(note=note or "No coefficient has a standard error by which to compare it.")
    package, _, routine = routine.partition(".")
    term = max(differences, key=differences.__getitem__)
    agrees = "yes" if differences[term] <= TOLERANCE else "no"
    rows = sum(len(each.rows) for each in parts)
    version = metadata.version(package)
    return Opinion(
        package, version, routine, rows, len(differences), differences[term], term, agrees, note=note
    )


def _refit(regression: Regression, rows: pd.DataFrame, terms: pd.DataFrame) -> tuple[str, np.ndarray]:
    """Return the routine's name, and its coefficients as we report them."""
    match regression.family:
        case "cox":
            return _weighted_cox(rows, terms) if regression.is_weighted else _cox(rows, terms)
        case "logistic":
            return _glm("Binomial", rows, terms.assign(constant=1.0), terms.shape[1])
        case "conditional":
            return _conditional(rows, terms)
        case "exponential" | "piecewise":
            return _poisson(rows, terms, regression.cuts)
    return _accelerated(regression, rows, terms)


def _cox(rows: pd.DataFrame, terms: pd.DataFrame) -> tuple[str, np.ndarray]:
    from statsmodels.duration.hazard_regression import PHReg

    # statsmodels counts a row at risk at the moment of its entry.
    entry = (rows["entry"] + 1e-6).to_numpy() if rows["entry"].any() else None
    months, event, strata = (rows[name].to_numpy() for name in ("months", "event", "baseline"))
    fitted = PHReg(months.round(7), terms.to_numpy(), event, entry, strata, ties="efron").fit(tol=1e-6)
    return "statsmodels.PHReg", fitted.params


def _weighted_cox(rows: pd.DataFrame, terms: pd.DataFrame) -> tuple[str, np.ndarray]:
    from lifelines import CoxPHFitter, CoxTimeVaryingFitter

    if rows["baseline"].max() >= MOST_WEIGHTED_STRATA:
        raise NotElsewhere(f"weighted Cox model that is quick enough for over {MOST_WEIGHTED_STRATA} strata")
    strata = ["baseline"] if rows["baseline"].any() else []
    data = terms.join(rows[["months", "event", "weight", *strata]]).round({"months": 7})
    common = {"event_col": "event", "weights_col": "weight", "strata": strata or None}
    if rows["entry"].any():
        data["entry"] = rows["entry"].round(7)
        fitted = CoxTimeVaryingFitter().fit(data, start_col="entry", stop_col="months", **common)
    else:
        fitted = CoxPHFitter().fit(data, "months", batch_mode=True, **common)
    return f"lifelines.{type(fitted).__name__}", fitted.params_[terms.columns].to_numpy()


def _accelerated(regression: Regression, rows: pd.DataFrame, terms: pd.DataFrame) -> tuple[str, np.ndarray]:
    import lifelines

    name, location = {
        "weibull": ("WeibullAFTFitter", "lambda_"),
        "lognormal": ("LogNormalAFTFitter", "mu_"),
        "loglogistic": ("LogLogisticAFTFitter", "alpha_"),
    }[regression.family]
    late = {"entry_col": "entry"} if regression.enters_late else {}
    data = terms.join(rows[["months", "event", "weight", *late.values()]])
    fitted = getattr(lifelines, name)().fit(
        data, "months", "event", weights_col="weight", fit_options={"ftol": 1e-13}, **late
    )
    coefficients = fitted.params_[location][terms.columns].to_numpy()
    if regression.family == "weibull":
        coefficients = -coefficients * np.exp(fitted.params_["rho_"].item())
    return f"lifelines.{name}", coefficients


def _poisson(rows: pd.DataFrame, terms: pd.DataFrame, cuts: list[float]) -> tuple[str, np.ndarray]:
    """A hazard that is constant between cuts has the likelihood of Poisson counts."""
    edges = np.array([0, *cuts, np.inf])
    entry, months = (rows[name].to_numpy()[:, None] for name in ("entry", "months"))
    exposure = np.minimum(months, edges[1:]) - np.maximum(entry, edges[:-1])
    row, piece = np.nonzero(exposure > 1e-6)
    pieces = rows.iloc[row].assign(piece=piece, exposure=exposure[row, piece])
    pieces["event"] *= ~pieces.index.duplicated(keep="last")
    pieces = pieces[pieces.groupby("piece")["event"].transform("sum") > 0]
    columns = np.hstack([terms.loc[pieces.index], pd.get_dummies(pieces["piece"], dtype=float)])
    return _glm("Poisson", pieces, columns, terms.shape[1])


def _glm(
    family: str, rows: pd.DataFrame, columns: pd.DataFrame | np.ndarray, count: int
) -> tuple[str, np.ndarray]:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    exposure = {"exposure": rows["exposure"].to_numpy()} if "exposure" in rows else {}
    outcome, weight = rows["event"].to_numpy(), rows["weight"].to_numpy()
    model = GLM(outcome, np.asarray(columns), getattr(families, family)(), var_weights=weight, **exposure)
    return f"statsmodels.GLM ({family})", model.fit().params[:count]


def _conditional(rows: pd.DataFrame, terms: pd.DataFrame) -> tuple[str, np.ndarray]:
    from statsmodels.discrete.conditional_models import ConditionalLogit

    model = ConditionalLogit(rows["event"].to_numpy(), terms.to_numpy(), groups=rows["mother"].to_numpy())
    return "statsmodels.ConditionalLogit", model.fit().params
