"""Terms of `current_duration`, the model's own clock, which the baseline hazards absorb."""

from dataclasses import replace

from formulaic.parser.types import Factor as Expression
from formulaic.parser.types import Term

from interbirth.intervals.columns.changing import Changing
from interbirth.models.matrix import Design
from interbirth.study.formulas import factor_variables, parse_formula


def with_clock_terms(formula: str, changing: Changing | None) -> str:
    """Add the clock's share of each interaction, so that the interaction leaves out a reference level."""
    shares = ([each for each in term.factors if _is_clock(each, changing)] for term in parse_formula(formula))
    # These splines hold a constant, which they would lose in the interaction too if they stood alone.
    added = (text for share in shares if share and not (text := str(Term(share))).startswith(("cr(", "cc(")))
    return " + ".join([formula, *added])


def without_clock_terms(design: Design, changing: Changing | None) -> Design:
    absorbed = {
        str(term) for term in design.spec.formula if all(_is_clock(each, changing) for each in term.factors)
    }
    if not absorbed:
        return design
    others = {term: columns for term, columns in design.term_columns.items() if term not in absorbed}
    kept = [0, *(column for columns in others.values() for column in columns)]
    names = [design.names[column] for column in kept]
    return replace(
        design,
        matrix=design.matrix[:, kept],
        names=names,
        terms=replace(design.terms, columns={name: design.terms.columns[name] for name in names}),
        term_columns={term: [kept.index(column) for column in columns] for term, columns in others.items()},
        notes=[
            *design.notes,
            "The baselines absorb current_duration, so only its interactions have coefficients.",
        ],
    )


def two_ages_warnings(formula: str, changing: Changing | None) -> list[str]:
    terms = {str(term) for term in parse_formula(formula)}
    if not (changing and "current_age" in changing.columns and {"age", "current_age"} <= terms):
        return []
    return [
        "Once the baselines have absorbed the interval's months, age and current_age differ only by "
        "rounding, so their two ratios mean nothing. Keep one of them."
    ]


def _is_clock(expression: Expression, changing: Changing | None) -> bool:
    roots = {changing.columns.get(name) for name in factor_variables(expression)} if changing else set()
    return roots == {"current_duration"}
