"""Option groups: one dataclass of Typer options, shared by several commands."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

import typer


def panel_option(panel: str, name: str, metavar: str | None, text: str) -> Any:
    """An option under a heading of --help. Its text states the default, where that matters."""
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass parameter as an option of its own.

    The command still receives the dataclass. Its fields are annotated like Typer parameters,
    and all have defaults.
    """
    hints = get_type_hints(command, include_extras=True)
    groups: dict[str, Any] = {}
    flat = []
    keyword = inspect.Parameter.KEYWORD_ONLY
    for name, parameter in inspect.signature(command).parameters.items():
        if not dataclasses.is_dataclass(hints[name]):
            flat.append(parameter.replace(annotation=hints[name], kind=keyword))
            continue
        groups[name] = hints[name]
        types = get_type_hints(groups[name], include_extras=True)
        flat += [
            inspect.Parameter(f.name, keyword, default=f.default, annotation=types[f.name])
            for f in dataclasses.fields(groups[name])
        ]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
