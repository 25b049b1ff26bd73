"""What a projection assumes, in one sentence that goes with each of its figures."""

from ..registry import Choice
from .converging import LONG_TERM_RATE

FALLBACK = Choice("converging", {"long_term_rate": LONG_TERM_RATE})


def assumption_of(choice: Choice) -> str:
    options = choice.options
    match choice.name:
        case "converging":
            assumed = (
                f"in the long term, mortality falls by {100 * options['long_term_rate']:g} % a year at ages 20 to 80"
            )
        case "scale":
            by = "the given scale" if options["rate"] is None else f"{100 * options['rate']:g} % a year"
            assumed = f"{options['acts_on']} falls by {by} ({options['form']})"
        case "constant":
            assumed = "mortality stays as it is in the latest table"
        case _:
            assumed = "mortality goes on changing at its average pace of the years fitted"
    return f"This is an assumption, not an estimate: {assumed}."
