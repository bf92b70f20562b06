"""Finding the columns that a file with a row per woman repeats for each birth."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from interbirth.errors import InterbirthError
from interbirth.study.surveys import CHILD_ROLES, Survey, child_number
from interbirth.surveys.column import as_label
from interbirth.surveys.containers.table import Table
from interbirth.surveys.layouts.known import Layout

# For each repeated variable, its column for each child's number.
Repeated = Mapping[str, Mapping[int, str]]


def repeated_columns(table: Table, layout: Layout, survey: Survey, extras: Collection[str]) -> Repeated:
    """Return the repeated variables, or nothing if the file has a row per birth."""
    given = survey.columns.sources() if survey.columns else {}
    # A column may really have * in its name, as required fields of forms do.
    patterns = {
        part: role
        for role, source in given.items()
        for part in source
        if isinstance(part, str) and "*" in part and not table.has(part)
    }
    taken = {as_label(name) for name in survey.columns.names()} if survey.columns else set()
    repeated = _by_suffix(table, layout)
    usual = [name for role in layout.roles for names in layout.alternatives(role) for name in names]
    for pattern in (name for name in (*usual, *patterns) if "*" in name):
        if found := _by_pattern(table, pattern, taken):
            repeated[as_label(pattern)] = found
    for pattern, role in patterns.items():
        if role not in CHILD_ROLES:
            raise InterbirthError(
                f"`{role}: {pattern}` has a *, which stands for a child's number. Only "
                f"{', '.join(CHILD_ROLES)} may have one."
            )
        if as_label(pattern) not in repeated:
            raise InterbirthError(
                f"no column fits '{pattern}', which `columns: {role}` names. One * stands for the child's "
                f"number, as in child*_dob for child1_dob. Its columns are {', '.join(table.names[:20])}."
            )
    if repeated and (patterns or "birth_date" not in given):
        _require_repeated(
            given, repeated, has_dates="birth_date" in layout.roles and "birth_date" not in given
        )
    for pattern in (name for name in extras if repeated and "*" in name and not table.has(name)):
        if found := _by_pattern(table, pattern, taken):
            repeated[as_label(pattern)] = found
    return repeated


def _by_suffix(table: Table, layout: Layout) -> dict[str, dict[int, str]]:
    if layout.repeated is None or any(table.has(*names) for names in layout.alternatives("birth_date")):
        return {}
    repeated: dict[str, dict[int, str]] = defaultdict(dict)
    for name in table.names:
        if found := re.fullmatch(rf"(?P<stem>{layout.repeated})[_$.](?P<slot>\d+)", name.lower()):
            repeated[found["stem"]][int(found["slot"])] = name
    # DHS-8 lists births and pregnancies side by side, in places that do not correspond.
    return {
        stem: names for stem, names in repeated.items() if not ("b3" in repeated and stem.startswith("p"))
    }


def _by_pattern(table: Table, pattern: str, taken: Collection[str]) -> dict[int, str]:
    found: dict[int, str] = {}
    for name in table.names:
        if (number := child_number(pattern, name)) is None or as_label(name) in taken:
            continue
        if number in found:
            raise InterbirthError(
                f"columns {found[number]} and {name} both fit '{pattern}' as child {number}. Rename one."
            )
        found[number] = name
    return found


def _require_repeated(
    given: Mapping[str, tuple[str | int, ...]], repeated: Repeated, has_dates: bool
) -> None:
    if "birth_date" not in given and not has_dates:
        raise InterbirthError("no column is known to hold `birth_date`. Name one with * under `columns`.")
    for role in (role for role in CHILD_ROLES if role in given):
        for part in given[role]:
            if isinstance(part, str) and as_label(part) not in repeated:
                raise InterbirthError(
                    f"it has a row per woman, so `{role}: {part}` would be the same for all her children. "
                    "Write * in place of the child's number."
                )
