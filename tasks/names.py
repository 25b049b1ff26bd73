"""A series' name on the Prefect server."""

import hashlib
import re


def slug(series: str) -> str:
    """A series' name in the few characters that Prefect allows. Different names stay different."""
    plain = "-".join(re.findall("[a-z0-9]+", series.lower()))
    return plain if plain == series else f"{plain or 'series'}-{hashlib.sha256(series.encode()).hexdigest()[:6]}"
