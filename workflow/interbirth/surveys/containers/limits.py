"""Limits on size. India's survey, the largest, has 1.3 million births and unpacks to a few gigabytes."""

from interbirth.errors import InterbirthError

MAX_ROWS = 20_000_000
MAX_BYTES = 32 * 10**9
# Survey files pack to a tenth or a fiftieth. A large file that packs far tighter holds no survey.
MAX_PACKING = 250
ALWAYS_ALLOWED_BYTES = 250 * 10**6


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InterbirthError(
            f"it has more than {MAX_ROWS:,} rows, which is the limit. Split it, and list each part "
            "as a survey."
        )


def check_bytes(unpacked: int, packed: int) -> None:
    limit = min(MAX_BYTES, max(ALWAYS_ALLOWED_BYTES, MAX_PACKING * packed))
    if unpacked > limit:
        raise InterbirthError(
            f"it holds more than {limit / 10**9:.3g} GB, which is the limit for a file of its size. "
            "If it is a survey, save it unpacked with only the columns that the study needs."
        )
