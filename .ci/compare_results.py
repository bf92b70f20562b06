"""Check that two results folders hold the same fits and unrounded tables, to the last few digits."""

import sys
from pathlib import Path

import pandas as pd

ours, theirs = map(Path, sys.argv[1:])
tables = [
    *ours.glob("fits/*/*/estimates.csv"),
    *ours.glob("fits/*/*/details/*.csv"),
    *ours.glob("summaries/**/*.csv"),
]
assert tables
for path in tables:
    name = path.relative_to(ours)
    if path.read_bytes() != (theirs / name).read_bytes():
        pd.testing.assert_frame_equal(
            pd.read_csv(path), pd.read_csv(theirs / name), rtol=1e-5, atol=1e-7, obj=str(name)
        )
assert all(
    (theirs / path.relative_to(ours)).exists() for path in [*ours.glob("tables/*"), *ours.glob("figures/*")]
)
print(f"{len(tables)} tables agree.")
