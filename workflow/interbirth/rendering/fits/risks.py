"""Fits by outcome: who is at risk in each, and how the risk of death follows the preceding interval."""

from collections.abc import Callable, Iterator

from interbirth.models.result import Fit
from interbirth.rendering import style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Line, Rows, Table, grouped
from interbirth.rendering.fits.answers import PER_THOUSAND
from interbirth.rendering.results import Key, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import sentence
from interbirth.rendering.words.models import outcome_words, specifications

MOST_LINES = 3


def by_outcome(
    outline: Outline, keys: list[Key], is_main: bool, contents: Callable[[Outline, list[Key], str], Contents]
) -> Contents:
    """Group one dataset's fits by outcome. The main dataset has a heading for each, and another is folded."""
    where, groups = outline.labels.dataset(keys[0][0]), dict[str, list[Key]]()
    for key in keys:
        groups.setdefault(outcome_words(outline.settings(key[1])), []).append(key)
    if not is_main:
        yield Heading(where, folded=True)
    for outcome, alike in groups.items():
        if is_main:
            yield Heading(sentence(f"{outcome}: {where}" if len(outline.datasets) > 1 else outcome))
        yield from contents(outline, alike, outcome)


def at_risk_table(results: Results, dataset: str, outcome: str) -> Table:
    fits, labels = results.converged(dataset), results.labels
    deaths = results.settings(next(iter(fits))).of_deaths

    def counts(label: str, count: Callable[[Fit], int | None]) -> list[str]:
        return [label, *(numbers.count(count(fit)) for fit in fits.values())]

    rows: Rows = []
    if reasons := dict.fromkeys(reason for fit in fits.values() for reason in fit.dropped):
        whole = f"{'Deliveries' if deaths else 'Intervals'} in the sample"
        rows.append(counts(whole, lambda fit: (fit.n_obs or 0) + sum(fit.dropped.values())))
        lost = [
            [sentence(why), *(numbers.count(fit.dropped.get(why)) for fit in fits.values())]
            for why in reasons
        ]
        rows += grouped("Left out, because", lost)
    rows += [
        Line("total", counts(f"{'Children' if deaths else 'Intervals'} in the fit", lambda fit: fit.n_obs)),
        Line("level", counts("Died" if deaths else "Short", lambda fit: fit.n_events)),
        counts("Mothers", lambda fit: fit.n_mothers),
    ]
    notes = [
        "Counts are unweighted, and each row is left out for the first reason that applies.",
        *specifications(fits, results.study, labels),
    ]
    title = f"Who is at risk of {outcome}: {labels.dataset(dataset)}"
    return Table(title, ["", *map(labels.model, fits)], rows, notes)


def risk_figure(results: Results, dataset: str) -> Iterator[Figure]:
    """Draw a panel for each age below which deaths count, or several if it has many models."""
    fits, alike = results.converged(dataset, "risk_curve"), dict[str, list[str]]()
    for model in fits:
        alike.setdefault(outcome_words(results.settings(model)), []).append(model)
    parts = [
        (words, part) for words, models in alike.items() for part in style.even_parts(models, MOST_LINES)
    ]
    if not parts:
        return
    figure, panels = style.new_figure(len(parts), columns=2, height=2.7)
    for axes, (words, models) in zip(panels, parts, strict=True):
        for index, model in enumerate(models):
            curve = fits[model].details["risk_curve"]
            months, low, high = curve["months"], 1000 * curve["ci_low"], 1000 * curve["ci_high"]
            axes.fill_between(months, low, high, color=style.COLOURS[index], alpha=0.18, linewidth=0)
            label = results.labels.model(model)
            axes.plot(months, 1000 * curve["estimate"], label=label, **style.line_style(index))
        seen = fits[models[0]].details["observed_risks"]
        axes.plot(seen["months"], 1000 * seen["risk"], "o", color=style.GREY, markersize=3, label="Observed")
        axes.set_xticks(range(0, int(axes.get_xlim()[1]) + 1, 12))
        axes.set(xlabel="Preceding interval (months)", ylabel=PER_THOUSAND, title=sentence(words))
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.legend(loc="upper right", fontsize=7)
    notes = [
        "Lines and their 95% bands give every child with an older sibling that interval, and leave its other "
        "covariates as they are. Dots are the unadjusted risks in tenths of the first model's children."
    ]
    title = f"Risk of death by the length of the preceding interval: {results.labels.dataset(dataset)}"
    yield Figure(title, figure, notes)
