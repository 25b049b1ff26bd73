"""Figures: decimal marks, grouped thousands, flags, and the marks that stand in place of a figure."""

import re
from collections.abc import Collection, Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from ..limits import LARGEST_FIGURE
from ..log import Question, Unreadable, shown
from ..vocabularies.lookup import FOOTNOTE_SIGNS, load

_WIDE_DIGITS = str.maketrans("０１２３４５６７８９．，", "0123456789.,", "\0\u200b" + FOOTNOTE_SIGNS)
_GAPS = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
# Eurostat's flags, with the confidentiality after "@". Its "m" follows only a colon: "5 m" may be five million.
_FLAGS = re.compile(
    r"(?<=:)\s*[a-z]{0,4}(?:@[A-Z])?$|(?<=\d)\s*@[A-Z]$"
    r"|(?<=[\d:])(?:\s+(?:[bcdefnprsuz]{1,4}|b?d?ip?u?)(?:@[A-Z])?|\s*[(\[][a-z]{1,4}[)\]]|\s*\*+|[pr])$"
)
_CURRENCY = r"[£€¥₹]|(?:US|NZ|[ACR])?\$|CHF|EUR|GBP|USD|CAD|AUD|NZD|BRL|PLN|SEK|NOK|DKK|ISK|S?Fr\.?|[kK]r\.?|zł"
_MONEY = re.compile(
    rf"(?P<sign>-?)(?P<before>{_CURRENCY})?\s*(?P<amount>-?\d[\d.,]*?)(?:[.,][-–]{{1,2}})?\s*(?P<after>{_CURRENCY})?"
)
_SCIENTIFIC = re.compile(r"[-+]?\d+(?:[.,]\d+)?[eE][-+]?\d{1,3}", re.ASCII)
_WITHHELD = re.compile(r"(<|<=|≤)\s?\d{1,2}")
_STYLES = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{decimal}]\d*)?|[{decimal}]\d+)", re.A
    )
    for decimal, group in (".,", ",.")
}


class Figure(NamedTuple):
    value: float | None
    mark: str | None = None


class Written(NamedTuple):
    """A figure as the file has it, and where."""

    text: str
    line: int | None


@cache
def marks(kind: str) -> frozenset[str]:
    return frozenset(load("labels")["marks"][kind])


def _bare(text: str) -> str:
    text = text.translate(_WIDE_DIGITS).strip().removeprefix("'").replace("−", "-")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    text = _GAPS.sub("", _FLAGS.sub("", text))
    money = _MONEY.fullmatch(text)
    return money["sign"] + money["amount"] if money and (money["before"] or money["after"]) else text


def currency(text: str) -> str | None:
    """The currency of an amount such as `£14,832.00`."""
    money = _MONEY.fullmatch(_GAPS.sub("", text.strip()))
    return money and (money["before"] or money["after"])


def parse_figure(text: str, decimal: str, nil: Collection[str] = (), missing: Collection[str] = ()) -> Figure | None:
    """A number, or a missing figure with its mark; None if the text is neither."""
    text, bare = text.strip(), _bare(text)
    if text in missing:
        return Figure(None, text)
    if text in nil or bare.lower() in marks("nil"):
        return Figure(0.0)
    if bare.lower() in marks("missing") or _WITHHELD.fullmatch(bare):
        return Figure(None, text)
    if _SCIENTIFIC.fullmatch(bare):
        value = float(bare.replace(",", "."))
    elif _STYLES[decimal].fullmatch(bare):
        value = float(bare.replace("," if decimal == "." else ".", "").replace(",", "."))
    else:
        return None
    return Figure(value + 0.0) if abs(value) < LARGEST_FIGURE else None


@lru_cache(maxsize=4096)
def looks_like_figure(text: str) -> bool:
    """A number or a mark, under either decimal mark. An empty cell is not."""
    return bool(text) and (text.isdecimal() or any(parse_figure(text, decimal) for decimal in _STYLES))


def _fitting_marks(text: str) -> list[str]:
    return [decimal for decimal, style in _STYLES.items() if style.fullmatch(_bare(text))]


def doubtful_sign(figures: Iterable[Written]) -> str | None:
    """The point or comma in figures such as `1.234`, if no figure shows whether it is the decimal mark."""
    signed = [(sign, figure.text) for figure in figures for sign in _STYLES if sign in figure.text]
    readings = {(sign, len(fits)) for sign, text in signed if (fits := _fitting_marks(text))}
    return next((sign for sign in _STYLES if readings == {(sign, 2)}), None)


def decimal_mark(figures: Iterable[Written], fractions: bool) -> str:
    """The decimal mark that the figures prove. `1.234` alone proves nothing: it may be a thousand and more.

    `fractions` says that the figures are rates and expectancies, which never reach a thousand.
    """
    proof: dict[str, Written] = {}
    doubtful: dict[str, Written] = {}
    for figure in sorted(figures, key=lambda figure: figure.line or 0):
        fits = _fitting_marks(figure.text)
        if len(fits) == 1:
            proof.setdefault(fits[0], figure)
        elif fits and (sign := next((sign for sign in _STYLES if sign in figure.text), None)):
            doubtful.setdefault(sign, figure)
    if len(proof) == 2:
        first, second = proof.values()
        raise Unreadable(
            "ambiguous-number",
            f"{shown(second.text)} and {shown(first.text)} use different decimal marks. Correct the file; "
            'decimal = "." or decimal = "," for this input lists the figures that do not fit.',
            second.line,
            [Question(("decimal",), tuple(proof))],
        )
    if proof or not doubtful:
        return next(iter(proof), ".")
    sign, figure = next(iter(doubtful.items()))
    if fractions and len(doubtful) == 1:
        return sign
    other = "," if sign == "." else "."
    raise Unreadable(
        "ambiguous-number",
        f'In {shown(figure.text)} the "{sign}" may group thousands or start decimals, and no other figure tells. '
        f'Add to this input decimal = "{other}" if it groups thousands, or decimal = "{sign}" if it starts decimals.',
        figure.line,
        [Question(("decimal",), (other, sign))],
    )


def whole_number(text: str) -> int | None:
    """Parse a whole number, also if it is written as `5.0`."""
    text = text.translate(_WIDE_DIGITS).strip()
    if match := re.fullmatch(r"\+?(\d{1,9})(?:[.,]0{1,2}|[.,]0{4,})?", text, re.ASCII):
        return int(match[1])
    if re.fullmatch(r"\d(?:[.,]\d{1,17})?[eE]\+0?\d", text, re.ASCII):
        return int(number) if (number := float(text.replace(",", "."))).is_integer() else None
    return None
