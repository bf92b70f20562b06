"""AIC and BIC, ranked only among fits of the same rows with the same kind of likelihood."""

from collections.abc import Mapping

import pandas as pd

from interbirth.models.result import Fit

_COUNTS = ["n_obs", "n_events", "n_mothers", "n_params"]
_COLUMNS = ["dataset", "model", "kind", "converged", "group", "likelihood", *_COUNTS]
_COLUMNS += ["loglik", "loglik_log_time", "aic", "bic", "note", "effective_params"]
WEIGHTED_NOTE = (
    "With survey weights the likelihood is a pseudo-likelihood. AIC is then Lumley and Scott's design-based "
    "one. BIC ignores the design and favours models that are too large: do not choose by it."
)
UNADJUSTED_NOTE = (
    "With survey weights the likelihood is a pseudo-likelihood. Here AIC and BIC ignore the design and "
    "favour models that are too large: do not choose by them."
)


def compare_fits(fits: Mapping[tuple[str, str], Fit]) -> pd.DataFrame:
    """Return a row for each (dataset, model). A fit that did not converge has no group and no rank."""
    groups: dict[str, dict[tuple[object, ...], int]] = {}
    rows = []
    for (dataset, model), fit in fits.items():
        row = {
            "dataset": dataset,
            "model": model,
            "kind": fit.kind,
            "converged": fit.converged,
            "note": fit.failure,
        }
        if fit.converged and fit.loglik is not None:
            known = groups.setdefault(dataset, {})
            number = known.setdefault((fit.likelihood, fit.rows, fit.n_obs), len(known) + 1)
            row |= {name: getattr(fit, name) for name in ["likelihood", *_COUNTS, "loglik", "aic", "bic"]}
            row |= {
                "group": f"{dataset}/{number}",
                "loglik_log_time": None if fit.log_time_shift is None else fit.loglik + fit.log_time_shift,
                "note": _note(fit),
                "effective_params": fit.effective_params,
            }
        rows.append(row)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64"))
    for criterion in ("aic", "bic"):
        values = table[criterion].astype(float)
        table[f"delta_{criterion}"] = values - values.groupby(table["group"]).transform("min")
        # Fits that differ only by rounding, such as Weibull and a spline of one df, share a rank.
        table[f"rank_{criterion}"] = (
            table[f"delta_{criterion}"].round(4).groupby(table["group"]).rank(method="min").astype("Int64")
        )
    last = ["note", "effective_params"]
    return table[[*table.columns.drop(last), *last]]


def _note(fit: Fit) -> str | None:
    if fit.effective_params is not None:
        return WEIGHTED_NOTE
    return UNADJUSTED_NOTE if str(fit.likelihood).startswith("weighted") else None
