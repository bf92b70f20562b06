"""Tables from fitting a model again: with each variable alone, and in subgroups."""

from collections.abc import Iterator

import pandas as pd

from interbirth.errors import FitFailure, Message, as_message
from interbirth.inference.estimate import Estimate
from interbirth.inference.hypotheses import equality_test
from interbirth.models.alike import Alike
from interbirth.models.pieces import count_intervals
from interbirth.models.protocol import Model
from interbirth.models.result import Fit
from interbirth.postestimation.levels import level_label, levels_of

MOST_LEVELS = 50
ALL_TERMS = "(all)"


def crude_table(model: Model) -> pd.DataFrame:
    """Keep together a variable's terms, such as age and its square. An interaction has no crude ratio."""
    groups: dict[frozenset[str], set[str]] = {}
    for design in model.designs.values():
        for term in design.spec.formula:
            if len(term.factors) == 1 and str(term) in design.term_columns:
                expression = term.factors[0].expr
                groups.setdefault(frozenset(model.expressions[expression]), set()).add(expression)
    tables = []
    for expressions in groups.values():
        crude = model.crude(model.expressions.keys() - expressions)
        estimates = crude.record().estimates
        tables.append(
            estimates[estimates["part"].isin(crude.designs.keys()) & (estimates["term"] != "Intercept")]
        )
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def subgroup_tables(model: Model, full: Fit, messages: list[Message]) -> dict[str, pd.DataFrame]:
    """Return the estimates in each level, and the tests of their differences. Add to `messages`."""
    tables, tests, said = [], [], {as_message(each).gist for each in full.warnings}
    for variable in model.settings.subgroups:
        coefficients, alike = [], Alike()
        for level, refit, fit in _fits_by_level(model, variable, messages):
            for each in map(as_message, fit.warnings):
                if each.severity == "warning" and each.gist not in said:
                    gist = f"In the subgroup where {variable} is {level}: {each.gist}"
                    messages.append(Message(each.code, gist, each.particular, variable))
            table = _with_references(fit, full)
            tables.append(table.assign(variable=variable, level=level)[["variable", "level", *table]])
            for part, design in refit.designs.items():
                # An estimate with a note rests on too little, or means something of its own.
                own = fit.estimates[fit.estimates["part"] == part].iloc[: len(design.names) - 1]
                usable = (own["std_error"].notna() & own["note"].isna()).to_numpy()
                coefficients.append(refit.coefficients(part))
                alike.add(design, usable, "stopping" if part == "stopping" else "covariates", part)
        if sets := alike.sets():
            # Subgroups may share clusters, so their estimates are correlated.
            joint = Estimate.stack(coefficients)
            covariance = joint.covariance
            sets["covariates", ALL_TERMS] = [each for own in sets.values() for each in own]
            for (part, term), own in sets.items():
                test = equality_test(joint.values, covariance, own, model.freedom)
                tests.append((variable, term, test.df, test.statistic, test.p_value, part))
    tested = pd.DataFrame(tests, columns=["variable", "term", "df", "statistic", "p_value", "part"])
    return {"subgroups": pd.concat(tables, ignore_index=True), "subgroup_tests": tested} if tables else {}


def _fits_by_level(model: Model, variable: str, messages: list[Message]) -> Iterator[tuple[str, Model, Fit]]:
    levels = levels_of(model.rows[variable]) if variable in model.rows else []
    if not 1 < len(levels) <= MOST_LEVELS:
        advice = f" At most {MOST_LEVELS} can be fitted: cut it into `bands` or `groups` under `variables`."
        gist = f"There are no subgroups by {variable}, because these rows have {len(levels):,} of its values."
        messages.append(Message("no_subgroups", gist + advice * (len(levels) > 1), subject=variable))
        return
    column = model.rows[variable]
    if lacking := count_intervals(model.rows[column.isna()]):
        gist = f"The subgroups leave out the {model.settings.unit} that lack {variable}."
        messages.append(Message("subgroup_missing", gist, f"{lacking:,} of them.", variable))
    for level in levels:
        try:
            refit = model.refit((column == level).to_numpy(bool, na_value=False))
            yield level_label(level), refit, refit.record()
        except FitFailure as failure:
            gist = f"The subgroup where {variable} is {level_label(level)} could not be fitted. {failure}"
            messages.append(Message("subgroup_failed", gist, subject=variable))


def _with_references(fit: Fit, full: Fit) -> pd.DataFrame:
    """Return the estimates with each level's reference, and a note wherever that is not the full fit's."""
    estimates = fit.estimates.assign(n_obs=fit.n_obs, n_events=fit.n_events, reference=None)
    factors = {name: [each.expression for each in own] for name, own in fit.terms.columns.items()}
    for expression, own in fit.terms.references.items():
        alone = estimates["term"].isin([name for name in factors if factors[name] == [expression]])
        estimates.loc[alone, "reference"] = own[0] if len(own) == 1 else None
        if own and own != full.terms.references.get(expression):
            marked = estimates["term"].isin([name for name in factors if expression in factors[name]])
            words = f"In this subgroup the reference is '{own[0]}'."
            estimates.loc[marked, "note"] = (estimates["note"][marked].fillna("") + f" {words}").str.strip()
    return estimates
