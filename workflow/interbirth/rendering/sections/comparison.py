"""The ranking of models by AIC and BIC."""

from collections.abc import Iterator

import pandas as pd

from interbirth.rendering import numbers, style
from interbirth.rendering.exhibits import Exhibit, Figure, Heading, Paragraph, Role, Table
from interbirth.rendering.labels import sentence
from interbirth.rendering.model_words import group_words, specifications
from interbirth.rendering.results import Results

TITLE = "Which model fits best"
HEADERS = ["Model", "Parameters", "Log-likelihood", "Of log time", "AIC", "BIC", "ΔAIC", "ΔBIC"]
LOWER_IS_BETTER = "Lower is better; Δ is the distance from the best of the group."
LOG_TIME = (
    "Log-likelihoods are for durations in months. 'Of log time' adds the sum of the log closed durations, as "
    "Stata's streg does."
)
EFFECTIVE = "In brackets is the effective number of parameters, which the design-based AIC charges for."


def exhibits(results: Results) -> Iterator[Exhibit]:
    if results.comparison.empty:
        return
    yield Paragraph(
        "Models are ranked only within a group: fits to the same rows and outcome, with the same likelihood. "
        "Numbers from different groups cannot be compared."
    )
    by_dataset = dict(list(results.comparison.groupby("dataset")))
    main = by_dataset.pop(results.main_dataset, None)
    if main is not None:
        name = results.labels.dataset(results.main_dataset)
        yield _table(results, main, results.main_dataset, f"AIC and BIC: {name}")
        yield from _ranking_figure(results, main, results.main_dataset, f"Ranking by AIC and BIC: {name}")
    if by_dataset:
        rest = results.comparison[results.comparison["dataset"] != results.main_dataset]
        if results.has_many_surveys:
            yield from _winners(results, rest)
        yield Heading("In each survey", folded=main is not None or results.has_many_surveys)
        yield _table(results, rest, "surveys", "AIC and BIC in each survey")
        if not results.has_many_surveys:
            yield from _ranking_figure(results, rest, "surveys", "Ranking by AIC and BIC in each survey")


def _table(results: Results, comparison: pd.DataFrame, name: str, title: str) -> Table:
    labels = results.labels
    rows: list[list[str]] = []
    roles: list[Role] = []
    has_log_time = comparison["loglik_log_time"].notna().any()
    notes = [LOWER_IS_BETTER, *[LOG_TIME] * int(has_log_time)]
    notes += [EFFECTIVE] if comparison["effective_params"].notna().any() else []
    notes += [*comparison.loc[comparison["converged"], "note"].dropna().unique()]
    notes += specifications(dict.fromkeys(comparison["model"]), results.study, labels)
    failed_last = comparison.sort_values("converged", ascending=False, kind="stable").fillna({"group": ""})
    for (dataset, group), fits in failed_last.groupby(["dataset", "group"], sort=False):
        where = f"{labels.dataset(dataset)}: " if name == "surveys" else ""
        rows.append(
            [sentence(where + (group_words(fits, results.study) if group else "failed, so not ranked"))]
        )
        roles.append("heading")
        for fit in fits.sort_values("aic", kind="stable").itertuples():
            deltas = [fit.delta_aic, fit.delta_bic] if len(fits) > 1 else []
            figures = [
                numbers.fixed(value, 1)
                for value in (fit.loglik, fit.loglik_log_time, fit.aic, fit.bic, *deltas)
            ]
            effective = f" ({numbers.fixed(fit.effective_params, 1)})".replace(" ()", "")
            rows.append([labels.model(fit.model), numbers.count(fit.n_params) + effective, *figures])
            roles.append("level")
    frame = pd.DataFrame(rows).reindex(columns=range(len(HEADERS))).set_axis(HEADERS, axis=1)
    return Table(name, title, frame, notes, roles=roles)


def _winners(results: Results, comparison: pd.DataFrame) -> Iterator[Table]:
    """Sum up many surveys: how often each model is the best of those that it is ranked against."""
    ranked = comparison[comparison.groupby("group")["model"].transform("size") > 1]
    rows = [
        {
            "Model": results.labels.model(model),
            "Surveys in which it is ranked": numbers.count(len(fits)),
            "Best by AIC": numbers.count((fits["rank_aic"] == 1).sum()),
            "Median ΔAIC": numbers.fixed(fits["delta_aic"].median(), 1),
        }
        for model, fits in ranked.groupby("model", sort=False)
    ]
    if rows:
        yield Table("winners", "The best model in each survey", pd.DataFrame(rows), [LOWER_IS_BETTER])


def _ranking_figure(results: Results, comparison: pd.DataFrame, name: str, title: str) -> Iterator[Figure]:
    groups = [fits.sort_values("aic") for _, fits in comparison.groupby("group", sort=False) if len(fits) > 1]
    if not groups:
        return
    heights = [len(fits) + 1 for fits in groups]
    figure, panels = style.new_figure(
        len(groups),
        columns=1,
        height=0.55 + (0.3 + 0.17 * sum(heights)) / len(groups),
        width=4.6,
        height_ratios=heights,
    )
    for axes, fits in zip(panels, groups, strict=True):
        positions = range(len(fits))
        # A weighted fit's BIC is no ground for a choice.
        fits = fits.assign(delta_bic=fits["delta_bic"].mask(fits["note"].notna()))
        axes.hlines(
            positions, 0, fits[["delta_aic", "delta_bic"]].max(axis=1), color="#cccccc", linewidth=0.8
        )
        axes.plot(fits["delta_aic"], positions, linestyle="", label="AIC", **style.point_style(0))
        axes.plot(
            fits["delta_bic"],
            positions,
            linestyle="",
            label="BIC" if fits["delta_bic"].notna().any() else None,
            fillstyle="none",
            markersize=5.5,
            **style.point_style(1),
        )
        axes.set_yticks(positions, [results.labels.model(model) for model in fits["model"]])
        axes.set_ylim(len(fits) - 0.4, -0.6)
        axes.set_title(
            f"{results.labels.dataset(fits['dataset'].iloc[0])}: {group_words(fits, results.study)}",
            loc="right",
        )
    panels[-1].set_xlabel("Distance from the best (lower is better)")
    style.legend_below(figure)
    yield Figure(f"ranking_{name}", title, figure)
