"""The works that the Methods cite."""

import re
from collections.abc import Sequence

# Under the words after which each is cited: its authors in the text, its year, and the reference.
_WORKS = {
    r"Cox models?": (
        "Cox 1972",
        "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical Society B 34: "
        "187–220.",
    ),
    r"Efron's method": (
        "Efron 1977",
        "Efron B (1977). The efficiency of Cox's likelihood function for censored data. Journal of the "
        "American Statistical Association 72: 557–565.",
    ),
    r"gap-time models": (
        "Prentice et al. 1981",
        "Prentice RL, Williams BJ, Peterson AV (1981). On the regression analysis of multivariate failure "
        "time data. Biometrika 68: 373–379.",
    ),
    r"Royston-Parmar spline": (
        "Royston and Parmar 2002",
        "Royston P, Parmar MKB (2002). Flexible parametric proportional-hazards and proportional-odds "
        "models for censored survival data, with application to prognostic modelling and estimation of "
        "treatment effects. Statistics in Medicine 21: 2175–2197.",
    ),
    r"by marginal likelihood": (
        "Klein 1992",
        "Klein JP (1992). Semiparametric estimation of random effects using the Cox model based on the EM "
        "algorithm. Biometrics 48: 795–806.",
    ),
    r"van Soest and Saha": (
        "",
        "van Soest A, Saha UR (2018). Relationships between infant mortality, birth spacing and fertility in "
        "Matlab, Bangladesh. PLoS ONE 13: e0195940.",
    ),
    r"were linearised": (
        "Binder 1983",
        "Binder DA (1983). On the variances of asymptotically normal estimators from complex surveys. "
        "International Statistical Review 51: 279–292.",
    ),
    r"Kaplan-Meier estimates": (
        "Kaplan and Meier 1958",
        "Kaplan EL, Meier P (1958). Nonparametric estimation from incomplete observations. Journal of the "
        "American Statistical Association 53: 457–481.",
    ),
    r"Rao and Scott's": (
        "1984",
        "Rao JNK, Scott AJ (1984). On chi-squared tests for multiway contingency tables with cell "
        "proportions estimated from survey data. Annals of Statistics 12: 46–60.",
    ),
    r"after Fairlie": (
        "2005",
        "Fairlie RW (2005). An extension of the Blinder-Oaxaca decomposition technique to logit and probit "
        "models. Journal of Economic and Social Measurement 30: 305–316.",
    ),
    r"after Yun": (
        "2004",
        "Yun M-S (2004). Decomposing differences in the first moment. Economics Letters 82: 275–280.",
    ),
    r"Snakemake [\w.]*\w": (
        "Mölder et al. 2021",
        "Mölder F, Jablonski KP, Letcher B, et al. (2021). Sustainable data analysis with Snakemake. "
        "F1000Research 10: 33.",
    ),
    r"NumPy [\w.]*\w": (
        "Harris et al. 2020",
        "Harris CR, Millman KJ, van der Walt SJ, et al. (2020). Array programming with NumPy. Nature 585: "
        "357–362.",
    ),
    r"SciPy [\w.]*\w": (
        "Virtanen et al. 2020",
        "Virtanen P, Gommers R, Oliphant TE, et al. (2020). SciPy 1.0: fundamental algorithms for scientific "
        "computing in Python. Nature Methods 17: 261–272.",
    ),
    r"lifelines [\w.]*\w": (
        "Davidson-Pilon 2019",
        "Davidson-Pilon C (2019). lifelines: survival analysis in Python. Journal of Open Source Software "
        "4: 1317.",
    ),
    r"statsmodels [\w.]*\w": (
        "Seabold and Perktold 2010",
        "Seabold S, Perktold J (2010). statsmodels: econometric and statistical modeling with Python. "
        "Proceedings of the 9th Python in Science Conference: 92–96.",
    ),
}


def with_citations(paragraphs: Sequence[str]) -> tuple[list[str], list[str]]:
    """Cite each work where its method is first named. Return the paragraphs, and the list of references."""
    cited, references = list(paragraphs), []
    for words, (citation, reference) in _WORKS.items():
        for at, text in enumerate(cited):
            if found := re.search(words, text):
                cited[at] = text[: found.end()] + f" ({citation})" * bool(citation) + text[found.end() :]
                references.append(reference)
                break
    return cited, sorted(references, key=str.lower)
