"""The record of what produced a study's results."""

import platform
import re
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from interbirth.files import checksum
from interbirth.study.definition import Study


def provenance(
    study: Study, inputs: Mapping[str, str], simulated: bool, checksums: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """Return the inputs' checksums, every setting with its default filled in, the versions and the seed."""
    return {
        "simulated": simulated,
        "seed": study.seed,
        "inputs": {
            name: _describe_file(Path(path), (checksums or {}).get(path)) for name, path in inputs.items()
        },
        "settings": study.model_dump(mode="json", by_alias=True, exclude={"paper", "report"}),
        "versions": {"python": platform.python_version(), **package_versions()},
    }


@cache
def package_versions() -> dict[str, str]:
    # Those with a condition are for development, or for some systems only.
    required = [line for line in metadata.requires("interbirth") or [] if ";" not in line]
    names = ["interbirth", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    return {name: metadata.version(name) for name in names}


def _describe_file(path: Path, known: str | None) -> dict[str, Any]:
    return {"file": path.name, "bytes": path.stat().st_size, "sha256": known or checksum(path)}
