"""Lengths of time in the unit that a person would choose."""

UNITS = ((86400, "days"), (3600, "hours"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "µs"))


def time_unit(span: float) -> tuple[float, str]:
    """The seconds and the name of the largest unit that fits twice into the span."""
    return next((unit for unit in UNITS if span >= 2 * unit[0]), UNITS[-1])


def time_text(seconds: float, digits: int = 3) -> str:
    """As in "16.7 ms" or "24 hours"."""
    seconds = 1.0 if float(f"{seconds:.{digits}g}") == 1 else seconds
    unit, name = time_unit(seconds) if not 1 <= seconds < 2 and seconds else (1, "s")
    value = seconds / unit
    return f"{value:,.0f} {name}" if value >= 10**digits - 0.5 else f"{value:.{digits}g} {name}"
