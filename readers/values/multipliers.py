"""Units that multiply figures, such as "thousand persons", and the bases of rates, such as "per 1000"."""

import re

from ..vocabularies.lookup import column_names, filler, fold, is_figure, labels, load, words


def multiplier_in(unit: str) -> int | None:
    """The multiplier of a unit that says nothing else than it and what is counted: 1000 for "in 1 000 persons"."""
    parts = words(unit)
    whole, core = "".join(parts), "".join(word for word in parts if not _is_padding(word))
    if found := labels("multiplier").get(whole) or labels("multiplier").get(core):
        return int(found)
    return int(core) if re.fullmatch(r"10{0,9}", core) and not re.search(r"[%‰/]|[.,]\d\d?\b", unit) else None


def _is_padding(word: str) -> bool:
    counted = labels("sex").get(word) == "total" or is_figure(column_names().get(word))
    return counted or word in filler() or word in labels("beside_multiplier")


def mentions_multiplier(text: str) -> bool:
    return re.search(load("titles")["thousands"], fold(text).replace("_", " ")) is not None


def base_of_rate(text: str) -> int | None:
    """1000 for "q per 1,000" or "‰"."""
    text = fold(text).replace("_", " ")
    return next((base for base in (100_000, 10_000, 1000, 100) if re.search(load("titles")[f"per_{base}"], text)), None)
