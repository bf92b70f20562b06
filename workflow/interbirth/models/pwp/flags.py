"""The marks that a gap-time fit leaves for the report, which reads them without importing the model."""

from enum import StrEnum


class Flag(StrEnum):
    """Why a coefficient has no estimate, or one that needs care."""

    NO_BIRTHS = "no_births"
    NO_REFERENCE_BIRTHS = "no_reference_births"
    UNBOUNDED = "unbounded"
    COLLINEAR = "collinear"
    TOO_FEW_BIRTHS = "too_few_births"
    NOT_CONVERGED = "not_converged"
    # These have an estimate.
    FEW_CLUSTERS = "few_clusters"
    FEW_BIRTHS = "few_births"
    OTHER_REFERENCE = "other_reference"


# Robust errors are too small with fewer independent births than this in a category, or per coefficient.
ENOUGH_BIRTHS = 5

# The `term` of a test of all terms together.
ALL_TERMS = "(all)"
# How the warning about missing childless women begins.
CONDITIONAL = "Order 0 is conditional on a birth"

EXPLANATIONS = {
    Flag.NO_BIRTHS: "Not estimable: no interval in this category ends in a birth.",
    Flag.NO_REFERENCE_BIRTHS: "Not estimable: no interval in the reference category ends in a birth.",
    Flag.UNBOUNDED: "Not estimable: the likelihood keeps rising as the coefficient moves away from 0.",
    Flag.COLLINEAR: "Not estimable: these intervals cannot tell the term from the others or the baseline.",
    Flag.TOO_FEW_BIRTHS: "Not estimable: there are no more births than coefficients.",
    Flag.NOT_CONVERGED: "Not estimable: the fit of this order did not converge.",
    Flag.FEW_CLUSTERS: "No design-based error: the level or its reference lies in too few clusters.",
    Flag.FEW_BIRTHS: (
        f"Unreliable: fewer than {ENOUGH_BIRTHS} births per coefficient, or births to fewer than "
        f"{ENOUGH_BIRTHS} mothers (clusters, with design-based errors) in the category or its reference."
    ),
    Flag.OTHER_REFERENCE: "The model's reference category is absent at this order, so another stands in.",
}
