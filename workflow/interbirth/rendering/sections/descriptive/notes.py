"""What the sections of descriptive tables say in common."""

from interbirth.intervals.columns.changing_names import changing_among
from interbirth.rendering.exhibits import Paragraph
from interbirth.rendering.results import Results
from interbirth.rendering.words.numbers import listed

# DHS reports print nothing that rests on fewer cases.
FEWEST_WOMEN = 25
INDEPENDENT = "The limits take women as independent, so in a cluster sample they are too narrow."
# Where observation ends over more years than this, as in a register, the last ten years are no one period.
LONGEST_FIELDWORK = 10


def surveys_with(results: Results, table: str) -> tuple[list[str], list[Paragraph]]:
    """Return the surveys whose table of recent years can be shown, and a paragraph on any others."""
    sizes = {name: results.size(name) for name in results.study.surveys if table in results.summaries[name]}
    long = [
        name
        for name, size in sizes.items()
        if size["fieldwork_end"] - size["fieldwork_start"] > LONGEST_FIELDWORK
    ]
    words = (
        f"In {listed([results.labels.dataset(name) for name in long])}, women's observation ends in widely "
        "different years, so the years before it are no calendar period. They are only in "
        f"tables/{table}.csv, as are the pool's."
    )
    words = words if len(results.study.surveys) > 1 else words.replace(", as are the pool's", "")
    return [name for name in sizes if name not in long], [Paragraph(words)] * bool(long)


def design_note(results: Results, dataset: str) -> str:
    weights = "Weighted" if results.size(dataset).get("weighted") else "Unweighted"
    return (
        f"{weights}. The 95% limits respect the clusters and strata, where the file has them, and are left "
        "out for a group that lies in very few clusters."
    )


def sample_notes(results: Results, dataset: str) -> list[str]:
    """Say which of the intervals and variables under `describe` a table covers."""
    study, notes = results.study, []
    if sample := study.describe.sample:
        if results.size(dataset).get("sample_keeps_months"):
            notes.append(f"All intervals are described: the sample '{sample}' keeps months, not intervals.")
        else:
            notes.append(f"The sample is '{sample}': {study.samples[sample]}.")
    described = set(results.summaries[dataset]["by_parity"].get("variable", []))
    if changing := changing_among(study.describe.variables or [], study.variables, described):
        notes.append(f"Not described, as changing within an interval: {listed(list(changing))}.")
    return notes
