"""Checking models and samples against the data before any fit, for the study file and for Python alike."""

import ast
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import pandas as pd

from interbirth.checks.constant_comparisons import wrong_comparisons
from interbirth.checks.observed_values import ObservedValues, Tables
from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.standard import IDENTIFIERS, set_aside
from interbirth.intervals.samples import ROW_NUMBER, AbsentColumn, is_chosen
from interbirth.study.equivalents import standard_equivalent
from interbirth.study.expressions.advice import RANDOM_EFFECTS
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.operands import is_category
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.stata import from_stata, has_stata_prefix
from interbirth.study.expressions.terms import evaluate_term
from interbirth.study.expressions.trees import columns_in
from interbirth.study.formulas import formula_factors, formula_variables, parse_formula, syntax_tree
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.names import origins
from interbirth.study.variables import Variable

MOST_LEVELS = 1000
# With fewer intervals than this to a level, the other coefficients are biased.
LEAST_PER_LEVEL = 10
# What the lower powers must leave of a power's variance for its coefficient to be computed.
_LEAST_OWN_VARIANCE = 4e-12
_TELLS_OUTCOME = {
    "birth": "follows from the next birth, which is this model's outcome. It is for `kind: cox` with "
    "`outcome: child_death`.",
    "child_death": "follows from the child's death, which is this model's outcome. For the child before, "
    "use previous_infant_death.",
}


class Checker(ObservedValues):
    """Each check raises InterbirthError with the cause and the fix, and leaves the place to the caller.

    What only some surveys lack is no mistake: those fits fail, and the others go on.
    """

    def __init__(
        self,
        tables: Tables,
        columns: Collection[str],
        variables: Mapping[str, Variable],
        may_lack: Collection[str] = (),
        unread_columns: Callable[[], Iterable[str]] = tuple,
        files: str = "the data",
    ) -> None:
        super().__init__(tables, columns, variables, files)
        self._may_lack, self._unread_columns = may_lack, unread_columns

    def check_names(self, names: Iterable[str], text: str = "") -> None:
        for name in names:
            self.require_timelines([name])
            if name in self.columns or name in self.changing or name in self._may_lack:
                continue
            if has_stata_prefix(name):
                raise InterbirthError(f"{name} is Stata's notation. Write {from_stata(text or name)}.")
            advice = did_you_mean(name, [*self._unread_columns(), *self.named])
            advice = advice or did_you_mean(name, [*self._may_lack, *self.changing])
            advice = advice or f" Use a column of the file, or one of: {', '.join(self.named)}."
            quotes = " If it is a label, it needs quotes." if "=" in text or " in " in text else ""
            raise InterbirthError(f"the data have no variable '{name}'.{quotes}{advice}")

    def check_fixed(self, names: Iterable[str]) -> None:
        for name in names:
            self.check_names([name])
            if name in self.changing:
                raise InterbirthError(
                    f"{name} changes within an interval, and these tables describe whole ones. Use a column "
                    "that is fixed when the interval begins."
                )

    def check_formula(self, formula: str, model: ModelSettings, query: str | None = None) -> None:
        self.check_names(formula_variables(formula), formula)
        self._refuse_outcomes(formula, model)
        factors = formula_factors(parse_formula(formula))
        for factor in factors:
            tree = syntax_tree(factor)
            self._refuse_identifier(tree)
            self._refuse_filling(tree, formula, model, query)
            if not isinstance(tree, ast.Name) and (trial := self.table_for(tree)) is not None:
                with _within(factor.expr):
                    self._refuse_wrong_comparisons(tree)
                    _refuse_moving_statistic(tree, trial)
        self._refuse_flat_powers([syntax_tree(factor) for factor in factors])

    def check_sample(self, query: str) -> None:
        tree = read_expression(query)
        names = columns_in(tree)
        by_months = self.changing.keys() & names
        self.check_names([name for name in names if name != ROW_NUMBER or by_months], query)
        if (trial := self.table_for(tree)) is None:
            return
        with _within(repr(query)):
            self._refuse_wrong_comparisons(tree)
        is_chosen(trial, query)
        if by_months:
            (evaluation := Evaluation(trial))(tree)
            for statistic in evaluation.learnt:
                raise InterbirthError(
                    f"a sample of months cannot use a statistic such as {statistic}. Write the number."
                )
        elif self._selects_nothing(query, names):
            raise InterbirthError(
                f"'{query}' selects nothing: no interval of any survey meets it. "
                "Loosen it, or check its units."
            )

    def check_changing(self, model: ModelSettings, query: str | None) -> None:
        self._check_subgroups(model)
        in_formulas = [name for text in model.expressions() for name in formula_variables(text)]
        in_sample = columns_in(read_expression(query)) if query else []
        used = [
            [name for name in dict.fromkeys(names) if name in self.changing]
            for names in (in_formulas, in_sample)
        ]
        if any(used) and (objection := model.objection_to_changing(*used)):
            raise InterbirthError(objection)
        outcome = getattr(model, "outcome", "birth")
        ages = ("index_death_age", set_aside("index_death_age"))
        # A logistic model of deaths has always been left to fail alone.
        if (
            model.kind == "cox"
            and outcome == "child_death"
            and all(self.distinct(age).isna().all() for age in ages)
        ):
            raise InterbirthError(
                f"`outcome: child_death` needs each child's age at death, and there is no age at death in "
                f"{self.files}. Name `alive` and `age_at_death` under the survey's `columns`."
            )
        for name in (name for names in used for name in names):
            if any(entry.outcome == outcome for entry in self.entries(name).values()):
                raise InterbirthError(f"{name} {_TELLS_OUTCOME[outcome]}")

    def _check_subgroups(self, model: ModelSettings) -> None:
        for name in getattr(model, "subgroups", []):
            self.check_names([name])
            if name in self.changing:
                raise InterbirthError(
                    f"{name} changes within an interval, so it makes no subgroups. Put its interactions in "
                    "the formula."
                )
            if self._source(name) in IDENTIFIERS:
                raise InterbirthError(f"{name} has too many groups for a fit in each. {RANDOM_EFFECTS}")
            self._refuse_outcomes(f"`{name}`", model)

    def _source(self, name: str) -> str | None:
        """Return the column from which a name is made, if it is made from one alone."""
        (source, _), *others = origins(name, self.variables)
        return None if others else source

    def _refuse_outcomes(self, formula: str, model: ModelSettings) -> None:
        for name in formula_variables(formula) if (objection := model.objection_to_outcome()) else ():
            for origin, _ in origins(name, self.variables):
                standard, held = standard_equivalent(origin)
                if standard in model.outcome_columns():
                    made = f"is made from {origin}, which " if origin != name else ""
                    raise InterbirthError(f"{name} {made}holds {held}. {objection}")

    def _refuse_identifier(self, tree: ast.expr) -> None:
        match tree:
            case ast.Name(name) | ast.Call(ast.Name("C"), [ast.Name(name), *_]):
                if self._source(name) == "mother":
                    raise InterbirthError(f"{name} would give each mother a coefficient. {RANDOM_EFFECTS}")
                has_levels = isinstance(tree, ast.Call) or is_category(self.tables[0]([name]).get(name))
                if (
                    has_levels
                    and len(values := self.distinct(name)) > MOST_LEVELS
                    and LEAST_PER_LEVEL * len(values) > sum(len(read([name])) for read in self.tables)
                ):
                    raise InterbirthError(
                        f"{name} has {len(values):,} levels, too many for a coefficient each. Gather them "
                        f"under `variables`, or use `random`. {RANDOM_EFFECTS}"
                    )

    def _refuse_filling(self, tree: ast.expr, formula: str, model: ModelSettings, query: str | None) -> None:
        """Refuse a term that treats missing values, if rows that have them are dropped before it can."""
        for name in _treated_as_missing(tree):
            others = [each for each in formula_variables(formula) if each != name]
            in_sample = columns_in(read_expression(query)) if query else []
            for read in self.tables:
                rows = read([name, "order", *others, *in_sample])
                if query and all(each in rows for each in in_sample):
                    rows = rows[is_chosen(rows, query)]
                if "order" in rows:
                    first, last = model.order_span
                    rows = rows[rows["order"].between(first, np.inf if last is None else last)]
                rows = rows.dropna(subset=[each for each in others if each in rows])
                if name in self.changing or (name in rows and rows[name].hasnans):
                    raise InterbirthError(
                        f"a fit drops the rows that lack {name}, so a term cannot test for them or fill "
                        f"them. Give them a level or a number under `variables`, as in {{from: {name}, "
                        "if_missing: 0}."
                    )

    def _refuse_wrong_comparisons(self, tree: ast.expr) -> None:
        for cause in wrong_comparisons(tree, self):
            raise InterbirthError(cause)

    def _refuse_flat_powers(self, trees: list[ast.expr]) -> None:
        """Refuse a polynomial in a number so far from 0 that rounding hides its highest power."""
        powers: dict[str, set[int]] = {}
        for tree in trees:
            match tree:
                case ast.Call(
                    ast.Name("I"), [ast.BinOp(ast.Name(name), ast.Pow(), ast.Constant(int(power)))]
                ):
                    powers.setdefault(name, set()).add(power)
        for name, own in powers.items():
            x, degree = self.distinct(name).dropna().to_numpy(float), max(own)
            if name in self.changing or not own >= set(range(2, degree + 1)) or not 2 < degree < len(x):
                continue
            lower = np.vander((x - x.mean()) / x.std(), degree + 1, increasing=True)
            left = np.asarray(np.linalg.qr(lower, mode="r"))[-1, -1] * x.std() ** degree
            if left**2 < _LEAST_OWN_VARIANCE * len(x) * np.var(x**degree):
                raise InterbirthError(
                    f"the powers of {name} are too alike for a computer to tell apart. The same model is "
                    f"poly({name}, {degree}), or center({name}) + I(center({name})**2) and so on."
                )

    def _selects_nothing(self, query: str, names: list[str]) -> bool:
        answers = []
        for read in self.tables:
            try:
                if is_chosen(read(names), query).any():
                    return False
                answers.append(False)
            except AbsentColumn as absent:
                if absent.name in self._may_lack:
                    return False
        return bool(answers)


def _treated_as_missing(tree: ast.expr) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Call(
                ast.Name("missing") | ast.Attribute(ast.Name("np"), "nan_to_num"), [ast.Name(name), *_]
            ) | ast.Call(ast.Attribute(ast.Name(name), "fillna")):
                yield name


def _refuse_moving_statistic(tree: ast.expr, rows: pd.DataFrame) -> None:
    """Work a term out, and refuse one such as log(x - min(x)), which loses rows without end."""
    for _ in range(2):
        values, learnt = evaluate_term(tree, rows)
        if not learnt or isinstance(values, pd.Categorical):
            return
        defined = np.isfinite(values).reshape(len(rows), -1).all(axis=1)
        if defined.all() or not defined.any():
            return
        rows = rows[defined]
    raise InterbirthError(
        "the rows that have no value are dropped, and that moves the statistic. Write it out as a number, or "
        "put center() outermost."
    )


@contextmanager
def _within(expression: str) -> Iterator[None]:
    try:
        yield
    except InterbirthError as error:
        raise InterbirthError(f"in {expression}, {error}") from None
