"""Forms, made from the same descriptions of parameters as the commands' flags."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from dash import ALL, ctx, dcc, html

from bridge.workflows.parameters import InvalidValue, Parameter


def fields_of(form: str) -> dict[str, Any]:
    """The pattern that matches a form's fields."""
    return {"form": form, "key": ALL, "revision": ALL}


def _shown(parameter: Parameter, value: object) -> Any:
    """A value as its control holds it."""
    if parameter.type == "switch":
        return ["on"] if value is True else []
    if value is None:
        return ""
    try:
        texts = parameter.texts(value)
    except InvalidValue:
        texts = [str(item) for item in (value if isinstance(value, list) else [value])]
    if parameter.repeated and parameter.choices:
        return texts
    return ("; " if parameter.type == "text" else ", ").join(texts)


def _number(text: str) -> object:
    """Text that is no number is kept, so that the check can name it."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _parsed(parameter: Parameter, held: Any) -> object:
    if parameter.type == "switch":
        return True if held else None
    if isinstance(held, list):
        return [str(item) for item in held] or None
    text = str(held or "").strip()
    if not text:
        return None
    if parameter.type == "text":
        parts: list[Any] = [part.strip() for part in text.split(";") if part.strip()]
        return parts if parameter.repeated else text
    parts = [_number(part) for part in re.split(r", +|[; ]+", text)]
    return parts if parameter.repeated else _number(text)


def submitted(
    form: str, revision: str, parameters: Iterable[Parameter], values: Mapping[str, Any]
) -> dict[str, Any]:
    """The values that the user changed; None for one that was cleared. A form that was drawn for
    another revision changes nothing."""
    groups = (group for group in [*ctx.inputs_list, *ctx.states_list] if isinstance(group, list))
    held = {
        item["id"]["key"]: item.get("value")
        for group in groups
        for item in group
        if (item["id"].get("form"), item["id"].get("revision")) == (form, revision)
    }
    return {
        p.name: _parsed(p, held[p.name])
        for p in parameters
        if p.name in held and (held[p.name] or None) != (_shown(p, values.get(p.name)) or None)
    }


def _field(id: dict[str, Any], parameter: Parameter, value: object) -> html.Div:
    label, held = parameter.name.replace("_", " "), _shown(parameter, value)
    default = "" if parameter.default is None else str(parameter.default)
    control: list[Any]
    if parameter.type == "switch":
        control = [dcc.Checklist([{"label": label, "value": "on"}], held, id=id)]
    elif parameter.choices:
        options = list(
            dict.fromkeys(
                [*parameter.choices, *([held] if held and not parameter.repeated else [])]
            )
        )
        many = parameter.repeated
        choice = dcc.Dropdown(options, held or None, id=id, multi=many, placeholder=default or " ")
        control = [html.Span(label, className="label"), choice]
    else:
        offers = f"offers-{id['form']}-{parameter.name}"
        several = ("; …" if parameter.type == "text" else ", …") * parameter.repeated
        hint = default or (parameter.metavar.lower() + several if parameter.metavar else "")
        entry = dcc.Input(held, id=id, debounce=True, placeholder=hint, list=offers)
        control = [
            html.Label([html.Span(label, className="label"), entry]),
            html.Datalist([html.Option(value=text) for text in parameter.suggestions], id=offers),
        ]
    lists_choices = len(parameter.choices) > 9 and parameter.choices[9] in parameter.help
    text = "" if lists_choices else parameter.help.removeprefix("Trace: ")
    help = html.Small(text, title=parameter.help)
    marks: dict[str, Any] = {"data-key": parameter.name}
    return html.Div([*control, help], className="field", **marks)


def form(
    name: str,
    revision: str,
    parameters: Sequence[Parameter],
    values: Mapping[str, Any],
    first: int,
    more: str = "More options",
) -> list[Any]:
    """The `first` fields, and those that have a value, are in view. The rest are folded away."""
    in_view: list[html.Div] = []
    folded: list[html.Div] = []
    for index, parameter in enumerate(parameters):
        id = {"form": name, "key": parameter.name, "revision": revision}
        field = _field(id, parameter, values.get(parameter.name))
        wanted = index < first or parameter.required or parameter.name in values
        (in_view if wanted else folded).append(field)
    parts: list[Any] = [html.Div(in_view, className="fields")] if in_view else []
    if folded:
        parts.append(html.Details([html.Summary(more), html.Div(folded, className="fields")]))
    return [html.Div(parts, key=revision)]
