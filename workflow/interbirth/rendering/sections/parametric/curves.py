"""Figures over the months of an interval: the fit beside the data, and effects that change."""

import textwrap

import numpy as np

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.results import Key, Results

MOST_LINES = 4
LAST_MONTH = 144
OBSERVED = "#b5b5b5"
POPULATION_NOTE = (
    "With a random effect, the bold line gives each interval its own group's estimated effect, and should "
    "follow the observed curve. The hairline averages over the whole population's effects, as the answers in "
    "months do. It usually lies lower, because mothers who give birth sooner supply more of the intervals."
)


def fit_figure(results: Results, dataset: str) -> Figure | None:
    """Draw a row of panels for each few fits that share their observed curve."""
    fits = results.converged(dataset, "curve")
    alike: dict[tuple[str | None, str | None], list[str]] = {}
    for name, fit in fits.items():
        alike.setdefault((fit.rows, fit.likelihood), []).append(name)
    rows = [part for names in alike.values() for part in style.even_parts(names, MOST_LINES)]
    if not rows:
        return None
    notes = [
        "Fitted curves average over the intervals, and the observed one is Kaplan-Meier's on the same rows."
    ]
    if any(fits[name].details["curve"]["standardised"].isna().all() for names in rows for name in names):
        notes[0] += " With changing columns, each month's hazard is among the intervals at risk in it."
    figure, panels = style.new_figure(2 * len(rows), columns=2, height=2.3)
    for names, left, right in zip(rows, panels[::2], panels[1::2], strict=True):
        curves = [fits[name].details["curve"].query(f"month <= {LAST_MONTH}") for name in names]
        data = curves[0]
        lines = left.plot(data["month"], 100 * data["observed"], color=OBSERVED, linewidth=3)
        right.plot(
            data["month"],
            100 * data["observed_hazard"],
            color=OBSERVED,
            linestyle="",
            marker="o",
            markersize=2.5,
        )
        for index, curve in enumerate(curves):
            lines += left.plot(curve["month"], 100 * curve["fitted"], **style.line_style(index))
            if (curve["standardised"] - curve["fitted"]).abs().max() > 0.005:
                left.plot(
                    curve["month"], 100 * curve["standardised"], linewidth=0.5, color=lines[-1].get_color()
                )
                notes[1:] = [POPULATION_NOTE]
            # The first month also holds the days before it.
            right.plot(curve["month"][1:], 100 * curve["fitted_hazard"][1:], **style.line_style(index))
        left.legend(lines, ["Observed", *map(results.labels.model, names)], loc="lower right", fontsize=7)
        left.set(ylabel="Had the next birth (%)", ylim=(0, 101))
        right.set(ylabel="Births a month, per 100 waiting", ylim=(0, None))
    for axes in panels:
        axes.set(xlim=(0, LAST_MONTH), xticks=range(0, LAST_MONTH + 1, 24))
    figure.supxlabel("Months since the start of the interval")
    title = f"Fitted and observed birth curves, and hazards: {results.labels.dataset(dataset)}"
    return Figure(title, figure, notes)


def time_varying_figure(results: Results, key: Key) -> Figure | None:
    fit, labels = results.fits[key], results.labels
    if not len(fit.details.get("time_varying", ())):
        return None
    effects = list(fit.details["time_varying"].groupby("term", sort=False))
    figure, panels = style.new_figure(len(effects), height=2.2, sharex=True)
    for axes, (term, effect) in zip(panels, effects, strict=True):
        low, high = np.exp(effect["ci_low"]), np.exp(effect["ci_high"])
        axes.fill_between(effect["month"], low, high, alpha=0.2, linewidth=0)
        axes.plot(effect["month"], np.exp(effect["estimate"]))
        axes.set_title(textwrap.fill(labels.term(fit.terms.columns[term]), 34))
        style.ratio_axis(axes, "y")
    figure.supxlabel("Months since the start of the interval")
    figure.supylabel("Hazard ratio (95% CI)")
    title = f"Effects that change with duration: {labels.fit(*key)}"
    return Figure(title, figure, ["Each level is compared with its reference."])
