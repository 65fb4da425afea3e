"""Multiplies a batch's settings by a plugin's options, or by having it on and off."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from agmcc.hosting.catalogue import Catalogue
from agmcc.model.errors import InputError
from agmcc.model.settings import Settings


def lists_among(options: dict[str, str], catalogue: Catalogue) -> list[str]:
    """The assignments that give several values. In an option that takes text, a comma is text."""

    def default(key: str) -> object:
        name, _, option = key.partition(".")
        return catalogue.find(name).options.get(option)

    return [
        f"{k}={v}" for k, v in options.items() if "," in v and isinstance(default(k), int | float)
    ]


def expand(
    configurations: list[Settings], sweeps: Sequence[str], catalogue: Catalogue
) -> list[Settings]:
    """Each sweep is PLUGIN.OPTION=A,B or PLUGIN."""
    values: dict[str, list[str]] = {}
    switched: list[str] = []
    for sweep in sweeps:
        key, equals, listed = sweep.partition("=")
        if bool(equals) != ("." in key):
            raise InputError(f"--sweep takes PLUGIN or PLUGIN.OPTION=A,B, not '{sweep}'")
        if equals:
            values.setdefault(key, []).extend(value.strip() for value in listed.split(","))
        else:
            switched += [name.strip() for name in key.split(",")]
    for key, choices in values.items():
        entry = catalogue.find(key.partition(".")[0])
        if configurations[0].isolated and not entry.built_in:  # The sweep has named it.
            configurations = [_switch(c, entry.name, True) for c in configurations]
        configurations = [
            attrs.evolve(c, options=c.options | {key: v}) for c in configurations for v in choices
        ]
    for name in switched:
        configurations = [_switch(c, name, on) for c in configurations for on in (False, True)]
    return list({repr(attrs.astuple(settings)): settings for settings in configurations}.values())


def _switch(settings: Settings, name: str, on: bool) -> Settings:
    """A plugin that is off has no options, so that it is not run once for each of their values."""
    enable, disable = set(settings.enable) - {name}, set(settings.disable) - {name}
    (enable if on else disable).add(name)
    options = {k: v for k, v in settings.options.items() if on or k.partition(".")[0] != name}
    return attrs.evolve(settings, enable=enable, disable=disable, options=options)


def title(settings: Settings, among: Sequence[Settings] = ()) -> str:
    """With what sets it apart from the others in its batch."""
    head = settings.label, settings.engine, settings.preset, f"seed{settings.seed}"
    others = [_words(other) for other in among]
    own = [word for word in _words(settings) if any(word not in words for words in others)]
    return " ".join(["-".join(filter(None, head)), *own])


def _words(settings: Settings) -> list[str]:
    switches = [f"+{name}" for name in settings.enable] + [f"-{name}" for name in settings.disable]
    return switches + [f"{key}={value}" for key, value in settings.options.items()]
