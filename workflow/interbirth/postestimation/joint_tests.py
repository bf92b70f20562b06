"""Wald tests that all of a term's coefficients are zero."""

import numpy as np
import pandas as pd

from interbirth.inference.hypotheses import wald_test
from interbirth.models.protocol import Model
from interbirth.models.result import Fit

COLUMNS = ["term", "df", "statistic", "p_value", "part", "note"]


def joint_tests(model: Model, fit: Fit) -> pd.DataFrame:
    values, covariance = fit.estimates["estimate"].to_numpy(float), fit.covariance.to_numpy()
    place = {label: each for each, label in enumerate(fit.covariance.index)}
    usable, records = np.isfinite(fit.estimates["std_error"].to_numpy(float)), []
    for part, design in model.designs.items():
        usable[[place[f"{part}/{name}"] for name in design.names[1:]]] &= model.reliable(part)
    for (part, term), labels in model.term_labels().items():
        tested = [place[label] for label in labels if usable[place[label]]]
        statistic, df, p_value = wald_test(values[tested], covariance[np.ix_(tested, tested)], model.freedom)
        note = f"Leaves out {len(labels) - df} of {len(labels)} coefficients, which rest on too little."
        records.append((term, df, statistic, p_value, part, note if df < len(labels) else None))
    return pd.DataFrame(records, columns=COLUMNS)
