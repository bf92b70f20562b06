"""Settings of `kind: parametric`."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from interbirth.errors import did_you_mean
from interbirth.study.kinds.base import Cost, DurationSettings, ModelSettings
from interbirth.study.settings import OneOrMore

Baseline = Literal[
    "exponential", "weibull", "gompertz", "lognormal", "loglogistic", "gamma", "spline", "piecewise"
]
DegreesOfFreedom = Annotated[int, Field(ge=1, le=12)]
TIME_RATIO_BASELINES = ("lognormal", "loglogistic", "gamma")
DEFAULT_SPLINE_DF = 4
# Closest where the hazard climbs. A death can bear only on the months after the ninth.
DEFAULT_CUTS = (9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 84, 120)
# Each slope multiplies the number of quadrature nodes.
MOST_SLOPES = 3
BASELINE_WORDS = {
    "weibull": "Weibull",
    "gompertz": "Gompertz",
    "loglogistic": "log-logistic",
    "lognormal": "log-normal",
    "piecewise": "piecewise constant",
}


class ParametricSettings(DurationSettings):
    """A parametric model of the interval's length, with or without random effects."""

    module = "interbirth.models.parametric"
    section = "interbirth.rendering.sections.parametric"

    kind: Literal["parametric"] = "parametric"
    baseline: Annotated[list[Baseline], OneOrMore] = Field(["weibull"], min_length=1)
    """The distribution of durations. A list gives a fit each, named `<model>_<baseline>`."""
    df: Annotated[list[DegreesOfFreedom], OneOrMore] = Field([], max_length=12)
    """The spline's degrees of freedom; 4 unless given. A list gives a fit each, named `<model>_df<df>`."""
    cuts: Annotated[list[Annotated[float, Field(gt=0, allow_inf_nan=False)]], OneOrMore] = Field(
        [], max_length=120
    )
    """The months at which the piecewise baseline steps, such as `[12, 24]`. By default 9, 12, 15, 18, 21, 24,
    30, 36, 48, 60, 84 and 120, less any with few births."""
    stopping: str | None = None
    """A formula for the log odds that no birth ever follows. `1` gives everyone the same."""
    random: dict[Literal["mother", "community"], Literal["gamma", "normal"]] = Field({})
    """Each level's random effect. With both levels, mothers are nested in communities."""
    slopes: Annotated[list[str], OneOrMore] = Field([], max_length=MOST_SLOPES)
    """Numeric covariates with normal random slopes by mother, correlated with her intercept."""
    time_varying: Annotated[list[str], OneOrMore] = Field([])
    """Terms of the formula whose effect changes with duration. For the spline baseline."""
    time_varying_df: DegreesOfFreedom = 2
    """The degrees of freedom of each effect that changes with duration."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.df and "spline" not in self.baseline:
            raise ValueError("`df` belongs to the spline: add `baseline: spline`, or remove `df`.")
        if self.time_varying and self.baseline != ["spline"]:
            raise ValueError("`time_varying` needs `baseline: spline`, and no other baseline beside it.")
        self._require_varying_terms()
        if self.slopes and self.random.get("mother") != "normal":
            raise ValueError(
                "`slopes` are correlated with a normal intercept: add `random: {mother: normal}`."
            )
        if self.cuts and "piecewise" not in self.baseline:
            raise ValueError(
                "`cuts` belong to the piecewise baseline: add `baseline: piecewise`, or remove `cuts`."
            )
        if any(first >= second for first, second in pairwise(self.cuts)):
            raise ValueError(
                f"`cuts` must rise: write [{', '.join(f'{cut:g}' for cut in sorted(set(self.cuts)))}]."
            )
        self._require_sound_stopping()
        return self

    def _require_sound_stopping(self) -> None:
        if self.stopping is None:
            return
        if flexible := [name for name in self.baseline if name in ("spline", "piecewise")]:
            raise ValueError(
                f"the tail of a {flexible[0]} baseline can mimic `stopping`. "
                "Use `baseline: lognormal`, `loglogistic` or `weibull`, or remove `stopping`."
            )
        if "community" in self.random:
            raise ValueError(
                "`stopping` takes a mother's effect, but not a community's. Remove that, and allow for the "
                "clusters with `errors: design`."
            )

    def objection_to_changing(self, in_formulas: Sequence[str], in_sample: Sequence[str]) -> str | None:
        refused = [name for name in self.baseline if name in TIME_RATIO_BASELINES]
        if not (in_formulas and refused):
            return None
        nearest = "`baseline: weibull`" if self.stopping else "`baseline: spline` or `piecewise`"
        return (
            f"{', '.join(dict.fromkeys(in_formulas))} changes within an interval, and the {refused[0]} "
            f"baseline's time ratios have no likelihood for that. Use {nearest}, with hazard ratios."
        )

    def _require_varying_terms(self) -> None:
        if not self.time_varying:
            return
        from interbirth.study.formulas import parse_formula  # Slow to import, and rarely needed here.

        terms = {str(term): term for term in parse_formula(self.formula) if str(term) != "1"}
        for text in self.time_varying:
            for term in parse_formula(text):
                if str(term) != "1" and term not in terms.values():
                    advice = did_you_mean(str(term), terms) or " Add it there too."
                    raise ValueError(
                        f"`time_varying` names '{term}', which is not a term of the formula.{advice}"
                    )

    @property
    def spline_df(self) -> int:
        return self.df[0] if self.df else DEFAULT_SPLINE_DF

    def cost(self) -> Cost:
        seconds = 1.3e-4 if len(self.random) > 1 else 4e-5 if "normal" in self.random.values() else 1e-5
        # The piecewise baseline has two rows for a closed interval, and stopping two likelihoods.
        rows, likelihoods = 2 if "piecewise" in self.baseline else 1, 3 if self.stopping else 1
        # Each slope adds an axis to a mother's integral. One was measured; more are extrapolated.
        return Cost(620 * rows, seconds * rows * likelihoods * (1, 2, 10, 50)[len(self.slopes)])

    def formulas(self) -> dict[str, str]:
        more = {"slopes": " + ".join(self.slopes), "stopping": self.stopping}
        return super().formulas() | {key: formula for key, formula in more.items() if formula}

    def structural_columns(self) -> list[str]:
        return [*super().structural_columns(), *self.random]

    def expand(self, name: str) -> dict[str, Self]:
        fits = {}
        for baseline in self.baseline:
            stem = f"{name}_{baseline}" if len(self.baseline) > 1 else name
            choices = [[df] for df in self.df] if baseline == "spline" and self.df else [[]]
            for df in choices:
                full_name = f"{stem}_df{df[0]}" if len(choices) > 1 else stem
                cuts = self.cuts if baseline == "piecewise" else []
                fits[full_name] = self.model_copy(update={"baseline": [baseline], "df": df, "cuts": cuts})
        return fits

    def poor_fit_advice(self, others: Sequence[ModelSettings]) -> str:
        tried = any(isinstance(each, ParametricSettings) and each.baseline == ["spline"] for each in others)
        if self.stopping:
            return (
                "Try `baseline: lognormal` or `loglogistic`."
                if self.baseline[0] not in TIME_RATIO_BASELINES
                else ""
            )
        return "" if tried else "Try `baseline: spline`."

    def variant_words(self, suffix: str) -> str:
        return " ".join(
            BASELINE_WORDS.get(word, re.sub(r"df(\d+)", r"\1 df", word)) for word in suffix.split("_")
        )
