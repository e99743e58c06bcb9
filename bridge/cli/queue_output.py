"""How `arrival-bridge queue` shows a result."""

import math
from functools import singledispatch
from typing import Any

import numpy as np

from bridge.analysis.estimate import Estimate
from bridge.analysis.links import LinkResult, LinkSizing
from bridge.analysis.lre import spread_over_decades
from bridge.analysis.queues import QueueFigures, QueueResult, Sizing
from bridge.cli.console import note, print_json, print_table

MAX_ROWS = 40


def _figures(result: QueueResult | QueueFigures | LinkResult) -> dict[str, Any]:
    loss, waiting = result.loss, result.mean_waiting
    low, high = loss.interval() if loss.value else (0.0, result.loss_bound)
    return {
        "loss": loss.value,
        "relative_error": loss.relative_error,
        "loss_interval": [
            max(low, 0.0),
            min(1.0 if high is None and loss.error else high or 0.0, 1.0),
        ],
        "mean_waiting": waiting.value,
        "mean_waiting_error": waiting.error,
    }


def _overall(result: QueueResult | LinkResult) -> dict[str, Any]:
    return {
        "method": result.method,
        **_figures(result),
        "arrivals": result.arrivals,
        "reached": result.reached,
        "trusted": result.trusted,
        "warnings": result.caveats,
    }


def _link_as_json(result: LinkResult) -> dict[str, Any]:
    link = result.link
    times = {"mean_wait": result.mean_wait, "mean_sojourn": result.mean_sojourn}
    times |= {f"p{p:g}_wait".replace(".", ""): wait for p, wait in result.percentiles.items()}
    facts = ("load", "mean_service", "bit_rate", "servers", "discipline")
    return {
        **_overall(result),
        **{name: time.value for name, time in times.items()},
        **{f"{name}_error": time.error for name, time in times.items()},
        **{name: getattr(link, name) for name in facts},
        "buffer": link.buffer.amount,
        "buffer_unit": link.buffer.unit,
    }


def _as_json(result: QueueResult) -> dict[str, Any]:
    arrays = ("occupancy", "occupancy_error", "arrival_ccdf", "arrival_ccdf_error")
    details = ("places", "load", "mean_service", "stages", *arrays, "local_correlation")
    queues = [
        _figures(queue) | {name: getattr(queue, name) for name in details}
        for queue in result.queues
    ]
    return {
        **_overall(result),
        # The usual case is one queue, whose figures need no second look-up.
        **(queues[0] if len(queues) == 1 else {}),
        "queues": queues,
    }


def _sizing_as_json(sizing: Sizing) -> dict[str, Any]:
    return _as_json(sizing.result) | {
        "places": sizing.places,
        "target_loss": sizing.target,
        "certain": sizing.certain,
        "arrivals": sizing.arrivals,
        "warnings": sizing.caveats,
        "tried": [{"places": n, **_figures(result)} for n, result in sizing.tried.items()],
    }


def _row(name: str, estimate: Estimate, bound: float | None = None) -> list[object]:
    if math.isnan(estimate.error):
        return [name, "none seen", None, None, f"below about {bound:.1e}" if bound else None]
    if estimate.error == 0:
        return [name, estimate.value, "exact" if estimate.freedom == math.inf else 0, None, None]
    if estimate.value == 0:
        return [name, 0, f"{estimate.error:.2g}", None, None]
    low, high = estimate.interval()
    digits = max(4, 2 - math.floor(math.log10(estimate.relative_error)))
    return [
        name,
        estimate.value,
        f"{estimate.error:.2g}",
        f"{float(f'{100 * estimate.relative_error:.2g}'):g}%",
        f"{max(low, 0):.{digits}g} to {high:.{digits}g}",
    ]


def _print_occupancy(queue: QueueFigures) -> None:
    seen = np.flatnonzero(queue.occupancy)
    at_least = np.cumsum(queue.occupancy[seen][::-1])[::-1]
    rows = np.union1d(seen[spread_over_decades(at_least, MAX_ROWS)], seen[[0, -1]])
    errors = queue.occupancy_error
    print_table(
        ["in system", "share of time", "standard error"],
        ([k, queue.occupancy[k], f"{errors[k]:.2g}" if errors[k] else "exact"] for k in rows),
    )
    if rows.size < seen.size:
        note(f"{rows.size} of {seen.size} occupancies are shown; --json has them all")


def _print_figures(result: QueueResult | LinkResult, rows: list[list[object]]) -> None:
    print(f"method: {result.method}" + f", {result.arrivals:,} arrivals" * bool(result.arrivals))
    print_table(["", "value", "standard error", "relative", "95% interval"], rows)


@singledispatch
def show(answer: object, json: bool) -> None:
    raise NotImplementedError


@show.register
def show_link(result: LinkResult, json: bool) -> None:
    if json:
        print_json(_link_as_json(result))
        return
    print(result.link)
    rows = [
        _row("loss", result.loss, result.loss_bound),
        _row("mean wait (s)", result.mean_wait),
        *(_row(f"{p:g}% wait at most (s)", wait) for p, wait in result.percentiles.items()),
        _row("mean time in system (s)", result.mean_sojourn),
        _row("mean number waiting", result.mean_waiting),
    ]
    _print_figures(result, rows[:1] if result.link.never_waits else rows)
    if result.method.startswith("replay"):
        note(
            "these figures are for this trace; another of the same traffic may differ by much more"
        )


@show.register
def show_link_sizing(sizing: LinkSizing, json: bool) -> None:
    value, for_load = sizing.value, sizing.quantity == "load"
    if json:
        found = {
            "target_loss": sizing.target,
            f"{'load' if for_load else 'buffer'}_error": value.error,
        }
        print_json(_link_as_json(sizing.result) | found)
        return
    what, unit = ("largest load", "Erlang") if for_load else ("smallest buffer", sizing.quantity)
    spread = f", with a standard error of {value.error:.2g}" * (value.error > 0)
    print(f"{what} for a loss of at most {sizing.target:g}: {value.value:,.7g} {unit}{spread}\n")
    show_link(sizing.result, json=False)


@show.register
def show_result(result: QueueResult, json: bool) -> None:
    if json:
        print_json(_as_json(result))
        return
    tandem = len(result.queues) > 1
    rows = [_row("loss", result.loss, result.loss_bound), _row("mean waiting", result.mean_waiting)]
    for j, queue in enumerate(result.queues if tandem else (), 1):
        rows.append(_row(f"queue {j}: loss", queue.loss, queue.loss_bound))
        rows.append(_row(f"queue {j}: mean waiting", queue.mean_waiting))
    _print_figures(result, rows)
    for j, queue in enumerate(result.queues, 1):
        print(
            f"\n{f'queue {j}: ' * tandem}{queue.places} places, load {queue.load:g}, "
            f"mean service time {queue.mean_service:.6g} s"
        )
        _print_occupancy(queue)


@show.register
def show_sizing(sizing: Sizing, json: bool) -> None:
    if json:
        print_json(_sizing_as_json(sizing))
        return
    if sizing.places is None:
        print(f"no buffer was found for a loss of at most {sizing.target:g}\n")
    else:
        print(f"smallest buffer for a loss of at most {sizing.target:g}: {sizing.places} places\n")
    print_table(
        ["places", "loss", "standard error", "relative", "95% interval"],
        (_row(str(n), result.loss, result.loss_bound) for n, result in sizing.tried.items()),
    )
    print()
    show_result(sizing.result, json=False)
