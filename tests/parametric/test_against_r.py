"""Values from R: survival, survey 4.1.1 and lme4, on the data of support.py written to CSV."""

import numpy as np
import pytest

from parametric.support import attempt, closed_intervals, column, fit, untidy_pool

TERMS = ["Intercept", "score", "exposed"]

# survreg(Surv(duration, event) ~ score + exposed, pool, dist): coefficients, logLik, scale.
SURVREG = {
    "exponential": ([3.75367211, -0.147373632, 0.141989671], -9814.09618, 1),
    "weibull": ([3.77565574, -0.133917674, 0.133364841], -9566.40237, 0.664006815),
    "lognormal": ([3.42402393, -0.12913123, 0.135997867], -9592.89884, 0.821069481),
    "loglogistic": ([3.46203496, -0.128224838, 0.12385421], -9563.24819, 0.457002749),
}
# Its errors, for the families whose coefficients are ours up to sign.
SURVREG_ERRORS = {
    "exponential": [0.0311729167, 0.0227796744, 0.0442986184],
    "lognormal": [0.0239071517, 0.0169965626, 0.0337179262],
    "loglogistic": [0.0228798134, 0.0162689228, 0.0323174877],
}


@pytest.mark.parametrize("baseline", SURVREG)
def test_survreg(baseline):
    coefficients, loglik, scale = SURVREG[baseline]
    result = fit(untidy_pool(), baseline=baseline)
    factor = -1 / scale if result.ratio == "hazard ratio" else 1
    assert result.loglik == pytest.approx(loglik, abs=1e-4)
    assert column(result)[TERMS].tolist() == pytest.approx(factor * np.array(coefficients), abs=1e-5)
    assert column(result).get("sigma", 1 / column(result).get("shape", 1)) == pytest.approx(scale, abs=1e-5)
    if baseline in SURVREG_ERRORS:
        assert column(result, "std_error")[TERMS].tolist() == pytest.approx(
            SURVREG_ERRORS[baseline], rel=1e-5
        )


# options(survey.lonely.psu = "adjust"); w is weight over its survey's total among mothers.
# design <- svydesign(~community, strata = ~stratum, weights = ~w, data = pool, nest = TRUE)
# svysurvreg(Surv(duration, event) ~ score + exposed, subset(design, query), dist = "lognormal")
@pytest.mark.parametrize(
    ("query", "coefficients", "errors"),
    [
        (None, [3.43805205, -0.12622558, 0.133906124], [0.0269324256, 0.0249732157, 0.0415983449]),
        # It loses some clusters and a whole stratum.
        (
            "score > 0.8 and community % 5 != 1 and community % 4 != 2",
            [3.55534071, -0.255911054, 0.170706413],
            [0.239097773, 0.15780301, 0.126676099],
        ),
        # It leaves one of a stratum's clusters, which does not make that a stratum of one cluster.
        (
            "stratum != 1 or community == 5",
            [3.42095695, -0.136067317, 0.160490142],
            [0.0355452865, 0.0257381454, 0.0511476303],
        ),
    ],
)
def test_weighted_pool_and_its_samples(query, coefficients, errors):
    result = fit(untidy_pool(), baseline="lognormal", weighted=True, query=query)
    assert result.likelihood == "weighted"
    assert column(result)[TERMS].tolist() == pytest.approx(coefficients, abs=1e-5)
    assert column(result, "std_error")[TERMS].tolist() == pytest.approx(errors, rel=1e-4)


def test_one_survey_with_a_stratum_of_one_cluster():
    result = fit(untidy_pool().query("survey == 'b'"), baseline="lognormal", weighted=True)
    errors = [0.0399746892, 0.0325181933, 0.0507740646]
    assert column(result, "std_error")[TERMS].tolist() == pytest.approx(errors, rel=1e-4)
    assert any("single cluster: 1" in note for note in result.notes)


def test_weights_without_clusters_or_strata():
    # svydesign(~mother, strata = ~survey, weights = ~w, data = pool)
    result = fit(untidy_pool().drop(columns=["community", "stratum"]), baseline="lognormal", weighted=True)
    errors = [0.0296532612, 0.0246439878, 0.0384576997]
    assert column(result, "std_error")[TERMS].tolist() == pytest.approx(errors, rel=1e-4)


def test_weighted_frailty_on_shuffled_rows():
    # Each mother's likelihood written with lgamma, differentiated by numDeriv and given to svyrecvar.
    result = fit(untidy_pool().sample(frac=1, random_state=1), random={"mother": "gamma"}, weighted=True)
    terms = [*TERMS, "shape", "var(mother)"]
    estimates = [-6.64934756, 0.209562699, -0.218594006, 1.77571488, 0.327390766]
    errors = [0.136396385, 0.050414769, 0.0646830875, 0.0388921258, 0.032970945]
    assert column(result)[terms].tolist() == pytest.approx(estimates, abs=1e-5)
    assert column(result, "std_error")[terms].tolist() == pytest.approx(errors, rel=1e-4)
    assert result.details["random_effects"]["lr_statistic"].isna().all()


def test_no_weights():
    assert "no weights" in attempt(untidy_pool().drop(columns="weight"), weighted=True).failure


@pytest.mark.slow
def test_lme4():
    # lmer(log(duration) ~ order + (order | mother) + (1 | community), closed, REML = FALSE)
    random = {"mother": "normal", "community": "normal"}
    result = fit(closed_intervals(), "order", baseline="lognormal", random=random, slopes=["order"])
    expected = {
        "Intercept": 3.37139407,
        "order": 0.0551580463,
        "sigma": 0.2948375039,
        "var(mother)": 0.07339548706,
        "var(mother:order)": 0.00990336113,
        "cov(mother,mother:order)": -0.00767864986,
        "var(community)": 0.04332829121,
    }
    assert column(result).to_dict() == pytest.approx(expected, rel=3e-4)
    assert result.loglik + result.log_time_shift == pytest.approx(-562.873963, abs=1e-5)
    tests = result.details["random_effects"].set_index("term")["lr_statistic"]
    assert tests[["var(mother:order)", "var(community)"]].tolist() == pytest.approx([105.772023, 49.6673699])
