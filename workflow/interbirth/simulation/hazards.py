"""Birth histories from proportional hazards, one order at a time for all women at once."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from interbirth.intervals.columns.standard import COMPOSITIONS
from interbirth.simulation.contraception import LEVELS, Calendar
from interbirth.simulation.specification import Equation, Hazards, Hump, Interval, Weibull
from interbirth.simulation.terms import draw_random_effects, linear_predictor

BOYS = 0.512
# A DHS birth history has room for no more.
MOST_CHILDREN = 20
# Shares of infant deaths by completed month: over half are in the first.
INFANT_MONTHS = np.array([55, 8, 6, 5, 4, 3, 4, 3, 3, 4, 2, 3]) / 100
_COUNTS = ["order", "parity", "sons", "surviving_sons", "surviving_daughters"]
_UNKNOWN_AT_UNION = [
    *("index_male", "index_alive", "index_infant_death"),
    *("preceding_interval", "previous_infant_death", "age_at_first_birth"),
]


def simulate_hazards(
    women: pd.DataFrame, process: Hazards, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the women, with any union dates and calendars, and a row for each birth."""
    simulation = _Simulation(women, process, rng)
    rows = women.assign(
        **dict.fromkeys(_COUNTS, 0),
        **dict.fromkeys(_UNKNOWN_AT_UNION, np.nan),
        composition=pd.Categorical.from_codes(np.full(len(women), -1), COMPOSITIONS),
        age=(np.floor(women["start"]) - women["mother_birth_date"]) / 12,
        time=women["start"],
        month=np.nan,
    )
    has_unions = process.intervals[0].from_order == 0
    if has_unions:
        rows = simulation.next_births(rows, order=0)
    births: list[pd.DataFrame] = []
    while len(rows) or not births:
        births.append(simulation.deliver(rows))
        rows = simulation.next_births(rows, order=len(births))
    table = pd.concat(births).sort_values(["mother", "birth_date"], kind="stable", ignore_index=True)
    if has_unions:
        women = women.assign(union_date=_union_dates(women, table, process.premarital, rng))
    if simulation.calendar:
        women = women.assign(v017=simulation.calendar.start, vcal_1=simulation.calendar.texts())
    return women, table


class _Simulation:
    """The steps of a history. `rows` holds the women who are still going on, as in an interval table."""

    def __init__(self, women: pd.DataFrame, process: Hazards, rng: np.random.Generator) -> None:
        self.process, self.rng = process, rng
        self.random = {id(each): draw_random_effects(each, women, rng) for each in process.equations}
        self.calendar = Calendar(women, process.contraception, rng) if process.contraception else None

    def predictor(self, equation: Equation, rows: pd.DataFrame) -> np.ndarray:
        return linear_predictor(equation.effects, rows) + self.random[id(equation)][rows["mother"]]

    def happens(self, probit: Equation, rows: pd.DataFrame) -> np.ndarray:
        return self.predictor(probit, rows) + self.rng.normal(size=len(rows)) > 0

    def next_births(self, rows: pd.DataFrame, order: int) -> pd.DataFrame:
        """Return the women who have another birth before the interview, moved on to its time."""
        interval = [each for each in self.process.intervals if each.from_order <= order][-1]
        if self.calendar:
            time = self.times_under_use(interval, rows, self.calendar)
        else:
            hazard = self.rng.exponential(size=len(rows)) * np.exp(-self.predictor(interval, rows))
            time = _time_at(hazard, rows["time"].to_numpy(), interval.baseline)
        goes_on = (time < rows["interview_date"] + 1) & (rows["parity"] < MOST_CHILDREN - 1)
        if self.process.progression and order > 0:
            goes_on &= self.happens(self.process.progression, rows)
        return rows.assign(time=time)[goes_on].copy()

    def times_under_use(self, interval: Interval, rows: pd.DataFrame, calendar: Calendar) -> np.ndarray:
        """Draw births at each woman's highest hazard, and keep one with the chance that her use leaves it."""
        uses = (pd.Categorical.from_codes(np.full(len(rows), code), LEVELS) for code in range(len(LEVELS)))
        predictors = np.array([self.predictor(interval, rows.assign(contraception=use)) for use in uses])
        mother, start, end = (rows[name].to_numpy() for name in ("mother", "time", "interview_date"))
        highest, hazard, time = predictors.max(axis=0), np.zeros(len(rows)), np.zeros(len(rows))
        waiting = np.arange(len(rows))
        while len(waiting):
            hazard[waiting] += self.rng.exponential(size=len(waiting)) * np.exp(-highest[waiting])
            time[waiting] = _time_at(hazard[waiting], start[waiting], interval.baseline)
            waiting = waiting[time[waiting] < end[waiting] + 1]
            use = calendar.use_before(mother[waiting], np.floor(time[waiting]))
            waiting = waiting[
                self.rng.random(len(waiting)) > np.exp(predictors[use, waiting] - highest[waiting])
            ]
        return time

    def deliver(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the children of each woman's delivery, and bring her row up to date with them."""
        month = np.floor(rows["time"])
        if self.calendar:
            self.calendar.record_births(rows["mother"].to_numpy(), month.to_numpy())
        rows["preceding_interval"] = month - rows["month"]
        rows["previous_infant_death"] = rows["index_infant_death"]
        rows["month"] = month
        rows["order"] += 1
        rows["age"] = (month - rows["mother_birth_date"]) / 12
        rows["age_at_first_birth"] = rows["age_at_first_birth"].fillna(np.floor(rows["age"]))
        rows["children"] = 1 + (self.rng.random(len(rows)) < self.process.twins)

        row = np.repeat(np.arange(len(rows)), rows["children"])
        male = self.rng.random(len(row)) < BOYS
        children = rows.iloc[row].assign(index_male=male)
        age_at_death = self.ages_at_death(children)
        survives_infancy = ~(age_at_death < 12)

        def count(chosen: np.ndarray) -> np.ndarray:
            return np.bincount(row[chosen], minlength=len(rows))

        rows["parity"] += rows["children"]
        rows["sons"] += count(male)
        rows["surviving_sons"] += count(male & survives_infancy)
        rows["surviving_daughters"] += count(~male & survives_infancy)
        rows["index_male"] = 1.0 * (count(male) > 0)
        rows["index_alive"] = 1.0 * (count(np.isnan(age_at_death)) > 0)
        rows["index_infant_death"] = 1.0 * (count(survives_infancy) == 0)
        rows["composition"] = _composition(rows["parity"].to_numpy(), rows["sons"].to_numpy())
        return pd.DataFrame(
            {
                "mother": children["mother"].to_numpy(),
                "birth_date": children["month"].to_numpy(int),
                "male": male,
                "age_at_death": age_at_death,
            }
        )

    def ages_at_death(self, children: pd.DataFrame) -> np.ndarray:
        """Return months of age at death, and NaN for a child who is alive at the interview."""
        size = len(children)
        if self.process.mortality is None:
            return np.full(size, np.nan)
        in_infancy = self.rng.random(size) < self.process.deaths_in_infancy
        age = np.where(
            in_infancy, self.rng.choice(12, size, p=INFANT_MONTHS), 12 * self.rng.geometric(0.45, size)
        )
        is_past = children["month"].to_numpy() + age <= children["interview_date"].to_numpy()
        return np.where(self.happens(self.process.mortality, children) & is_past, age, np.nan)


def _time_at(cumulative_hazard: np.ndarray, start: np.ndarray, baseline: Weibull | Hump) -> np.ndarray:
    # Two births in one calendar month would be read as twins.
    return np.maximum(start + _months_to(cumulative_hazard, baseline), np.floor(start) + 1)


def _months_to(cumulative_hazard: np.ndarray, baseline: Weibull | Hump) -> np.ndarray:
    if isinstance(baseline, Weibull):
        return cumulative_hazard ** (1 / baseline.shape)
    return baseline.delay + baseline.median * np.exp(baseline.spread * ndtri(cumulative_hazard.clip(max=1)))


def _composition(parity: np.ndarray, sons: np.ndarray) -> pd.Categorical:
    one, two = parity == 1, parity == 2
    cases = [one & (sons == 1), one, two & (sons == 1), two & (sons == 2), two]
    return pd.Categorical.from_codes(np.select(cases, range(len(cases)), len(cases)), COMPOSITIONS)


def _union_dates(
    women: pd.DataFrame, births: pd.DataFrame, premarital: float, rng: np.random.Generator
) -> pd.Series:
    first_birth = births.groupby("mother")["birth_date"].min().reindex(women.index)
    later = first_birth + rng.integers(0, 36, len(women))
    is_premarital = (rng.random(len(women)) < premarital) & first_birth.notna()
    return np.floor(women["start"]).mask(is_premarital, later.where(later <= women["interview_date"]))
