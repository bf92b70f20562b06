"""All of NumPy and pandas that an expression may use. None of it opens a file or runs other code."""

import ast

import numpy as np

from interbirth.errors import InterbirthError, did_you_mean


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


UFUNCS = {name: each for name, each in vars(np).items() if isinstance(each, np.ufunc) and name[0] != "_"}
_OF_MODULES = {
    "np": UFUNCS.keys()
    | _names(
        """pi e inf nan NaN newaxis array asarray arange linspace column_stack stack hstack vstack concatenate
        ones_like zeros_like full_like where select choose clip round around fix digitize searchsorted interp
        isin in1d isclose nan_to_num polyval sinc unique sort argsort cumsum diff dot all any count_nonzero
        mean average median std var sum prod min max amin amax ptp quantile percentile nanmean nanmedian
        nanstd nanvar nansum nanmin nanmax nanquantile nanpercentile float64 float32 int64 int32 int8 bool_"""
    ),
    "contr": _names("treatment sum helmert poly diff SAS custom"),
}
# Each gives one value for a column, or for each of its groups.
SUMMARIES = _names(
    "mean median sum prod min max std var sem skew quantile count size nunique first last any all"
)
# Each takes a function, which pandas would look up among all its methods if it were a text.
APPLYING = _names("apply agg aggregate transform")
_METHODS = (
    SUMMARIES
    | APPLYING
    | _names(
        """groupby mode value_counts rank shift diff cumsum cumprod cummax cummin cumcount ngroup ffill bfill
    duplicated unique isna isnull notna notnull fillna dropna isin between clip round abs where mask map
    replace astype to_numpy tolist reshape reduce add sub mul div truediv floordiv mod pow radd rsub rmul
    rdiv eq ne lt le gt ge lower upper title strip lstrip rstrip len contains startswith endswith match
    fullmatch slice split get zfill isdigit as_ordered reorder_categories rename_categories set_categories
    add_categories remove_unused_categories"""
    )
)
PROPERTIES = _names("str dt cat values size shape loc iloc")
_PARTS = _names("codes categories T year month day quarter days dayofyear dayofweek")


def refuse_unknown_methods(tree: ast.expr) -> None:
    """A method must be called where it stands, so that nothing else can be made to call it."""
    calls = {id(node.func): node for node in ast.walk(tree) if isinstance(node, ast.Call)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            of_module = _OF_MODULES.get(ast.unparse(node.value))
            known = of_module or (_METHODS if id(node) in calls else PROPERTIES | _PARTS)
            if node.attr not in known:
                raise InterbirthError(
                    f"an expression cannot use .{node.attr}.{did_you_mean(node.attr, known - {node.attr})} "
                    "It may only compute with columns."
                )
        elif isinstance(node, ast.Call) and (cause := _of_call(node)):
            raise InterbirthError(cause)


def _of_call(node: ast.Call) -> str | None:
    if not isinstance(node.func, ast.Name | ast.Attribute):
        return f"{ast.unparse(node.func)} is not a function. For a product, write *."
    if any(each.arg in (None, "out", "inplace", "engine") for each in node.keywords):
        return f"{ast.unparse(node.func)}() may only return its result."
    if isinstance(node.func, ast.Attribute) and node.func.attr in APPLYING:
        match node.args:
            case [ast.Attribute(ast.Name("np"), _)]:
                return None
            case [ast.Constant(name), *_] if name in SUMMARIES | {"rank", "cumsum", "cumcount"}:
                return None
        return f"{node.func.attr}() takes a statistic such as 'mean', or a function such as np.log."
    return None
