"""The ranking of models by AIC and BIC."""

from collections.abc import Iterator

from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Line, Paragraph, Rows, Table
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import sentence
from interbirth.rendering.words.models import group_words, specifications

NAME = "comparison"
TITLE = "Which model fits best"
HEADERS = ["Model", "Parameters", "Log-likelihood", "Of log time", "AIC", "BIC", "ΔAIC", "ΔBIC"]
LOWER_IS_BETTER = "Lower is better; Δ is the distance from the best of the group."
LOG_TIME = (
    "Log-likelihoods are for durations in months. 'Of log time' adds the sum of the log closed durations, as "
    "Stata's streg does."
)
EFFECTIVE = "In brackets is the effective number of parameters, which the design-based AIC charges for."


def contents(outline: Outline) -> Contents:
    main, many = outline.main_dataset, outline.has_many_surveys
    own = [key for key in outline.study.fits if key[0] == main]
    rest = [key for key in outline.study.fits if key[0] != main]
    if own or rest:
        yield entries.text(Needs(), _opening)
    if own:
        where, needs = f": {outline.labels.dataset(main)}", Needs(own, whole=True)
        yield entries.table(main, needs, _table, f"AIC and BIC{where}")
        yield entries.figure(f"ranking_{main}", Needs(own), _ranking_figure, f"Ranking by AIC and BIC{where}")
    if rest:
        yield from [entries.table("winners", Needs(rest), _winners)] * many
        yield Heading("In each survey", folded=bool(own) or many)
        yield entries.table("surveys", Needs(rest, whole=True), _table, "AIC and BIC in each survey")
        if not many:
            yield entries.figure(
                "ranking_surveys", Needs(rest), _ranking_figure, "Ranking by AIC and BIC in each survey"
            )


def _opening(results: Results) -> Paragraph:
    return Paragraph(
        "Models are ranked only within a group: fits to the same rows and outcome, with the same likelihood. "
        "Numbers from different groups cannot be compared."
    )


def _table(results: Results, title: str) -> Table:
    comparison, labels = results.comparison, results.labels
    rows: Rows = []
    has_log_time = comparison["loglik_log_time"].notna().any()
    notes = [LOWER_IS_BETTER, *[LOG_TIME] * int(has_log_time)]
    notes += [EFFECTIVE] if comparison["effective_params"].notna().any() else []
    notes += [*comparison.loc[comparison["converged"], "note"].dropna().unique()]
    notes += specifications(dict.fromkeys(comparison["model"]), results.study, labels)
    failed_last = comparison.sort_values("converged", ascending=False, kind="stable").fillna({"group": ""})
    for (dataset, group), fits in failed_last.groupby(["dataset", "group"], sort=False):
        where = f"{labels.dataset(dataset)}: " if dataset != results.main_dataset else ""
        words = group_words(fits, results.study) if group else "failed, so not ranked"
        rows.append(Line("heading", [sentence(where + words)]))
        for fit in fits.sort_values("aic", kind="stable").itertuples():
            deltas = [fit.delta_aic, fit.delta_bic] if len(fits) > 1 else []
            figures = [
                numbers.fixed(value, 1)
                for value in (fit.loglik, fit.loglik_log_time, fit.aic, fit.bic, *deltas)
            ]
            effective = f" ({numbers.fixed(fit.effective_params, 1)})".replace(" ()", "")
            rows.append(
                Line("level", [labels.model(fit.model), numbers.count(fit.n_params) + effective, *figures])
            )
    return Table(title, HEADERS, rows, notes)


def _winners(results: Results) -> Iterator[Table]:
    """Sum up many surveys: how often each model is the best of those that it is ranked against."""
    ranked = results.comparison[results.comparison.groupby("group")["model"].transform("size") > 1]
    rows = [
        [
            results.labels.model(model),
            *map(numbers.count, (len(fits), (fits["rank_aic"] == 1).sum())),
            numbers.fixed(fits["delta_aic"].median(), 1),
        ]
        for model, fits in ranked.groupby("model", sort=False)
    ]
    headers = ["Model", "Surveys in which it is ranked", "Best by AIC", "Median ΔAIC"]
    if rows:
        yield Table("The best model in each survey", headers, rows, [LOWER_IS_BETTER])


def _ranking_figure(results: Results, title: str) -> Iterator[Figure]:
    comparison = results.comparison
    groups = [fits.sort_values("aic") for _, fits in comparison.groupby("group", sort=False) if len(fits) > 1]
    if not groups:
        return
    heights = [len(fits) + 1 for fits in groups]
    picture, panels = style.new_figure(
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
    style.legend_below(picture)
    yield Figure(title, picture)
