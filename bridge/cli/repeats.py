"""Refuses an option that takes one value and is given several, of which Typer keeps the last."""

import copy
from typing import Any

from typer.core import TyperCommand

from bridge.errors import BridgeError


class NoLostOptions(TyperCommand):
    """The class of every command. An option that may repeat is declared as a list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = {
            option.name: option
            for option in self.params
            if option.param_type_name == "option"
            and not (option.multiple or getattr(option, "count", False))
        }
        # A twin of this command, in which every option collects all of its values.
        twin = copy.copy(self)
        twin.params = [copy.copy(each) for each in self.params]
        for each in twin.params:
            each.multiple = each.multiple or each.name in single
        given = twin.make_parser(ctx).parse_args(args=list(args))[0]
        for name, option in single.items():
            values = given.get(name)
            if isinstance(values, list) and len(distinct := list(dict.fromkeys(values))) > 1:
                flag = "/".join([max(option.opts, key=len), *option.secondary_opts])
                raise BridgeError(
                    f"{flag} is given more than once, as {' and '.join(map(str, distinct))}; "
                    "it takes one value, so keep one"
                )
        return super().parse_args(ctx, args)
