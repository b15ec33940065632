"""Numbers and lists as a reader wants them."""

import math

from trout_assess.wording import listing as listing
from trout_assess.wording import plural as plural

UNDEFINED = "undefined"
MINUS = "−"


def number(value: float, digits: int = 3) -> str:
    """A number to `digits` significant figures, with thousands separators and no exponent."""
    if not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return fixed(float(f"{mantissa}e{exponent}"), max(0, digits - 1 - int(exponent)))


def fixed(value: float, decimals: int = 0) -> str:
    if not math.isfinite(value):
        return UNDEFINED
    return f"{value:z,.{decimals}f}".replace("-", MINUS)


def count(value: float) -> str:
    """An estimated number of things: whole, and no more exact than three figures."""
    if abs(value) >= 999_500:
        return f"{number(value / 1e6)} million"
    return number(value) if abs(value) >= 100 else fixed(value)


def signed(value: float, decimals: int = 0) -> str:
    text = fixed(value, decimals)
    return f"+{text}" if math.isfinite(value) and round(value, decimals) > 0 else text


def signed_count(value: float) -> str:
    return f"+{count(value)}" if value > 0.5 else count(value)


def percent(change_pct: float) -> str:
    """A signed change. Small ones keep a decimal, so that they do not read as none."""
    if not math.isfinite(change_pct):
        return UNDEFINED
    return signed(change_pct, 1 if 0 < abs(change_pct) < 9.95 or -100 < change_pct <= -99.5 else 0) + "%"
