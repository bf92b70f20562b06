"""The record of what produced a study's results."""

import hashlib
import platform
import re
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from interbirth.study.definition import Study


def provenance(study: Study, inputs: Mapping[str, str], simulated: bool) -> dict[str, Any]:
    """Return the inputs' checksums, every setting with its default filled in, the versions and the seed."""
    return {
        "simulated": simulated,
        "seed": study.seed,
        "inputs": {name: _describe_file(Path(path)) for name, path in inputs.items()},
        "settings": study.model_dump(mode="json", by_alias=True),
        "versions": {"python": platform.python_version(), **package_versions()},
    }


@cache
def package_versions() -> dict[str, str]:
    required = [line for line in metadata.requires("interbirth") or [] if "extra ==" not in line]
    names = ["interbirth", *(re.split(r"[^\w.-]", line)[0] for line in required)]
    return {name: metadata.version(name) for name in names}


def _describe_file(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return {"file": path.name, "bytes": path.stat().st_size, "sha256": checksum}
