"""Numbers and counts as sentences give them."""

CAVEAT = "This is a model. A stooge is a point of weakness, not an accused account."


def number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() or value >= 1e4 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
