"""The parameters of a URL as checked values. Each field of `Request` is one, read by its type."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from treengeling.common.settings import check_duration
from treengeling.errors import OptionError
from treengeling.formats.faults import shorten
from treengeling.service.records import Request

SWITCHES = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(("false", "off", "no", "0"), False)
UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def given(query: Iterable[tuple[str, str]], *known: str) -> dict[str, str]:
    """An empty value is none, as from a form's empty field. A mistyped name must not pass unnoticed."""
    values = {}
    for name, text in query:
        if name not in known:
            raise OptionError(f"unknown parameter '{shorten(name)}'; known are: {', '.join(known) or 'none'}")
        if name in values:
            raise OptionError(f"the parameter {name} is given twice")
        values[name] = text
    return {name: text for name, text in values.items() if text}


def submission(query: list[tuple[str, str]]) -> tuple[Request, bool]:
    """The request, and whether the formula is to be read strictly."""
    types = {one.name: one.type for one in fields(Request)}
    texts = given([pair for pair in query if pair[0] != "set"], *types, "set", "strict")
    strict = switch("strict", texts.pop("strict", "false"))
    values = {name: _typed(name, types[name], text) for name, text in texts.items()}
    options = values.setdefault("options", {})
    if isinstance(options, dict):  # anything else is refused below
        options.update(_assignment(text) for name, text in query if name == "set" and text)
    return Request(**values).checked(), strict


def switch(name: str, text: str) -> bool:
    if text.lower() not in SWITCHES:
        raise OptionError(f"{name} must be true or false, not '{shorten(text)}'")
    return SWITCHES[text.lower()]


def duration(texts: Mapping[str, str], name: str) -> float | None:
    if (text := texts.get(name)) is None:
        return None
    try:
        seconds = float(text[:-1]) * UNITS[text[-1]] if text[-1] in UNITS else float(text)
    except ValueError:
        raise OptionError(f"{name} must be seconds, or as 10m, 2h or 3d, not '{shorten(text)}'") from None
    check_duration(name, seconds)
    return seconds


def count(texts: Mapping[str, str], name: str) -> int | None:
    if (text := texts.get(name)) is None:
        return None
    if not (text.isascii() and text.isdigit() and len(text) <= 18):
        raise OptionError(f"{name} must be a count, not '{shorten(text)}'")
    return int(text)


def _typed(name: str, kind: object, text: str) -> Any:
    if name == "timeout":
        return duration({name: text}, name)
    if kind is bool:
        return switch(name, text)
    return text if kind is str else _json_or_text(text)


def _assignment(text: str) -> tuple[str, Any]:
    name, _, value = (part.strip() for part in text.partition("="))
    number = int(SWITCHES[value.lower()]) if value.lower() in SWITCHES else _json_or_text(value)
    return name.replace("-", "_"), number


def _json_or_text(text: str) -> Any:
    """What is no JSON stays text, for the check of its field to refuse by name."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
