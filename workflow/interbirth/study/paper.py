"""The `paper` part of a study file: the exhibits that go into the manuscript, and the fits behind them."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from interbirth.errors import did_you_mean
from interbirth.study.expressions.spelling import QUOTED, candidate_names, straightened
from interbirth.study.settings import OneOrMore, Settings

if TYPE_CHECKING:
    from interbirth.study.definition import Study

Key = tuple[str, str]
Texts = Annotated[list[str], OneOrMore]
# What each kind of entry takes beyond a title and notes.
_CONTROLS = {
    "flow": {"dataset"},
    "characteristics": {"dataset", "terms", "headings", "digits"},
    "curves": {"dataset", "by"},
    "ratios": {"dataset", "columns", "terms", "headings", "digits", "significance"},
    "forest": {"dataset", "columns", "terms", "headings", "digits"},
    "answers": {"dataset", "as", "headings", "digits"},
    "table": {"headings", "digits"},
    "figure": set(),
}


class PaperEntry(Settings):
    """One entry of the list `paper`. Its first key says what it shows, and the others how."""

    flow: str | None = None
    """A model. A chart of its rows, from those read to those analysed."""
    characteristics: str | None = None
    """A model. Table 1, on its own rows."""
    curves: str | None = None
    """A model. Kaplan-Meier curves of its rows, with the numbers at risk."""
    ratios: Texts = Field([])
    """One or more models. A table of their ratios, side by side."""
    forest: Texts = Field([])
    """The same as a figure."""
    answers: str | None = None
    """A question. Its table or its figure."""
    table: str | None = None
    """Any table of the report, by the name beneath it."""
    figure: str | None = None
    """Any figure of the report, by the name beneath it."""
    title: str | None = None
    """The caption."""
    notes: Texts = Field([])
    """Your own notes, which come before the standard ones."""
    dataset: str | None = None
    """A survey, or `pooled`. By default the pool, or the only survey that the model is fitted to."""
    by: str | None = None
    """For `curves`: a column, with a curve for each of its levels."""
    columns: Literal["models", "crude", "subgroups", "surveys"] | None = None
    """For `ratios` and `forest`: what stands side by side. A table of one model has its crude ratios by
    default, if it has any."""
    terms: Texts = Field([])
    """The variables or terms to show, in order. By default, all."""
    headings: Texts = Field([])
    """The headings of the columns, or of a forest plot's series, in order."""
    digits: Annotated[int, Field(ge=0, le=8)] | None = None
    """The decimals of the estimates. By default, as many as their precision warrants."""
    significance: Literal["p", "stars", "none"] | None = None
    """For `ratios`. By default p-values, or stars where there are more than two columns of ratios."""
    shown_as: Literal["table", "figure"] = Field("table", alias="as")
    """For `answers`."""

    @model_validator(mode="before")
    @classmethod
    def _is_mapping(cls, given: Any) -> Any:
        if isinstance(given, str):
            example = f"{given}: main" if given in _CONTROLS else f"table: {given}"
            raise ValueError(f"say what to show and of what, as in {{{example}}}.")
        return given

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        kinds = [kind for kind in _CONTROLS if getattr(self, kind)]
        if not kinds:
            raise ValueError(f"each entry needs one of {', '.join(_CONTROLS)}, as in {{ratios: main}}.")
        if len(kinds) > 1:
            raise ValueError(f"`{kinds[0]}` and `{kinds[1]}` are two exhibits. Start each with a dash.")
        given = self.model_dump(by_alias=True, exclude_defaults=True).keys() - {self.kind, "title", "notes"}
        for key in sorted(given - _CONTROLS[self.kind]):
            takes = ", ".join(["title", "notes", *sorted(_CONTROLS[self.kind])])
            raise ValueError(f"`{key}` does not apply to `{self.kind}`, which takes {takes}.")
        if self.columns == "surveys" and self.dataset:
            raise ValueError("`columns: surveys` shows every survey. Remove `dataset`.")
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in _CONTROLS if getattr(self, kind))

    @property
    def names(self) -> list[str]:
        """Its models, its question or its exhibit."""
        named = getattr(self, self.kind)
        return [named] if isinstance(named, str) else list(named)

    @property
    def form(self) -> Literal["table", "figure"]:
        return "figure" if self.kind in ("flow", "curves", "forest", "figure") else self.shown_as

    def fits(self, study: "Study") -> list[Key]:
        """Return the fits that it shows. Those of an exhibit of the report are the catalogue's to say."""
        if self.kind in ("table", "figure"):
            return []
        names = self.names
        if self.answers:
            names = [study.questions[_known(self.answers, study.questions, "question")].model]
        models = [model for name in names for model in _expanded(name, study)]
        # The fits that a list of baselines stands for share their rows.
        models = models if self.kind in ("ratios", "forest", "answers") else models[:1]
        return list(
            dict.fromkeys((dataset, model) for model in models for dataset in self._datasets(model, study))
        )

    def _datasets(self, model: str, study: "Study") -> list[str]:
        fitted = [dataset for dataset, name in study.fits if name == model]
        if self.dataset:
            # A single survey is its own pool.
            dataset = _known(self.dataset, [*study.surveys, "pooled"], "dataset")
            dataset = study.datasets[-1] if dataset == "pooled" else dataset
            if dataset not in fitted:
                raise ValueError(f"'{model}' is not fitted to {dataset}. Add that to the model's `datasets`.")
            return [dataset]
        if self.columns != "surveys" and (study.datasets[-1] in fitted or len(fitted) == 1):
            return fitted[-1:]
        if self.kind in ("ratios", "forest"):
            return fitted
        raise ValueError(
            f"'{model}' is fitted to each survey alone. Choose one, as in `dataset: {fitted[0]}`."
        )


def paper_fits(study: "Study") -> dict[Key, list[str]]:
    """Return every fit that the paper names, with the further columns that its exhibits ask of it."""
    found: dict[Key, list[str]] = {}
    for entry in study.paper:
        columns = [*filter(None, [entry.by]), *(entry.terms if entry.characteristics else [])]
        for key in entry.fits(study):
            found[key] = list(dict.fromkeys([*found.get(key, []), *columns]))
    return found


def require_showable(study: "Study") -> None:
    """Refuse an entry that names what the study does not have."""
    for number, entry in enumerate(study.paper, 1):
        try:
            models = {model: study.expanded_models[model] for _, model in entry.fits(study)}
            for name, settings in models.items():
                _require_suitable(entry, name, settings)
            for term in entry.terms if entry.kind in ("ratios", "forest") else []:
                _require_term(term, [text for each in models.values() for text in each.formulas().values()])
        except ValueError as error:
            raise ValueError(f"paper: in entry {number}, {error}") from None


def factors_of(term: str) -> list[str]:
    """Split a term such as a:b into its factors. A colon inside brackets or quotes does not count."""
    factors, depth = [""], 0
    for piece in (found[0] for found in re.finditer(rf"{QUOTED}|.", term)):
        depth += (piece in ("(", "[")) - (piece in (")", "]"))
        if piece == ":" and not depth:
            factors.append("")
        else:
            factors[-1] += piece
    return [factor.strip() for factor in factors]


def is_named(expressions: Sequence[str], term: str) -> bool:
    """Say whether an entry of `terms` means this product: as a formula writes it, or by its one variable."""
    own, wanted = sorted(map(squeezed, expressions)), sorted(map(squeezed, factors_of(term)))
    return own == wanted or (len(own) == 1 and term.strip("`") in candidate_names(expressions))


def squeezed(text: str) -> str:
    # formulaic respaces expressions, so I(age**2) in the study must match I(age ** 2) in a fit.
    return straightened(text).replace(" ", "").replace('"', "'").replace("^", "**").strip("`")


def _require_suitable(entry: PaperEntry, name: str, settings: Any) -> None:
    if entry.kind not in ("ratios", "forest"):
        return
    if "formula" not in settings.formulas():
        raise ValueError(
            f"'{name}' has several equations, so it has no `{entry.kind}`. Name one of its exhibits in the "
            f"report, as in {{table: panel-check_{name}}}."
        )
    if not {"crude": settings.wants_crude(True), "subgroups": settings.subgroups}.get(
        entry.columns or "", True
    ):
        key = "crude: true" if entry.columns == "crude" else "subgroups: <a column>"
        raise ValueError(f"`columns: {entry.columns}` needs `{key}` in the model '{name}'.")


def _require_term(term: str, formulas: list[str]) -> None:
    if term.strip("`") in candidate_names(formulas):
        return
    # Planning does without the parser, which is slow to import, unless a term is more than a name.
    from interbirth.study.formulas import parse_formula

    terms = [[factor.expr for factor in each.factors] for text in formulas for each in parse_formula(text)]
    if not any(is_named(each, term) for each in terms):
        known = dict.fromkeys(
            [*candidate_names(formulas), *(":".join(each) for each in terms if each != ["1"])]
        )
        advice = did_you_mean(term, known) or f" They have: {', '.join(known) or 'none'}."
        raise ValueError(f"the models have no term '{term}'.{advice}")


def _expanded(name: str, study: "Study") -> list[str]:
    _known(name, {**study.models, **study.expanded_models}, "model")
    return list(study.models[name].expand(name)) if name in study.models else [name]


def _known(name: str, known: Iterable[str], noun: str) -> str:
    if name not in (known := list(known)):
        advice = did_you_mean(name, known) or f" It has: {', '.join(known) or 'none'}."
        raise ValueError(f"the study has no {noun} '{name}'.{advice}")
    return name
