"""Chooses the plugins that a run uses, and gives them their options."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any

import attrs

from agmcc.hosting.catalogue import Catalogue, Entry
from agmcc.hosting.identity import Identity, difference, identify
from agmcc.hosting.rules import Rules
from agmcc.model.errors import EngineError, InputError
from agmcc.model.instance import Instance
from agmcc.model.settings import PRESETS, Settings, convert


def choose(
    catalogue: Catalogue, settings: Settings, instance: Instance | None = None
) -> list[Entry]:
    """The plugins of a run in calling order, with their options set."""
    for name in (*settings.enable, *settings.disable):
        catalogue.find(name)

    def wanted(entry: Entry) -> bool:
        if entry.role == "generator" or entry.name in settings.disable:
            return False
        if entry.name in settings.enable:
            return True
        if settings.isolated and entry.installed and not entry.built_in:
            return False
        if settings.preset and entry.installed:
            return entry.name in PRESETS[settings.preset].plugins
        return settings.engine in entry.on_by_default

    chosen = [configure(catalogue, entry, settings.options) for entry in catalogue.entries.values()]
    for key in settings.options:
        entry = catalogue.find(key.partition(".")[0])
        # Solving without the constraint that the user just described would mislead them.
        is_needed = entry.lazy or (settings.isolated and not entry.built_in)
        if is_needed and not wanted(entry) and entry.name not in settings.disable:
            raise InputError(f"{key} is set, but the plugin is off: add --enable {entry.name}")
    chosen = list(filter(wanted, chosen))
    if not Rules.of(chosen, instance).may_lose_trees:
        chosen = [entry for entry in chosen if entry.keeps_all_trees]
    return sorted(chosen, key=lambda entry: (-entry.priority, entry.name))


class Unfit(EngineError):
    """This machine cannot take part in another's run."""


def choose_same(
    catalogue: Catalogue, settings: Settings, instance: Instance, expected: Mapping[str, Identity]
) -> list[Entry]:
    """Like `choose`, on a worker. Raises Unfit unless it has the sender's very plugins."""
    try:
        entries = [
            e for e in choose(catalogue, settings, instance) if e.built_in or e.name in expected
        ]
    except InputError as error:
        raise Unfit(str(error)) from None
    identities = identify(entries)
    if missing := expected.keys() - identities.keys():
        raise Unfit("; ".join([f"it lacks the plugin '{min(missing)}'", *catalogue.failures]))
    for entry in entries:
        if entry.name in expected and (
            cause := difference(entry.name, identities[entry.name], expected[entry.name])
        ):
            raise Unfit(cause)
    return entries


def configure(catalogue: Catalogue, entry: Entry, options: Mapping[str, Any]) -> Entry:
    values = {}
    for key, value in options.items():
        name, _, option = key.partition(".")
        if catalogue.find(name) is not entry:
            continue
        if option not in entry.options:
            known = ", ".join(entry.options) or "none"
            raise InputError(f"plugin '{name}' has no option '{option}' (it has: {known})")
        values[option] = convert(value, entry.options[option], key)
    if not values:
        return entry
    plugin = copy.copy(entry.plugin)  # the caller's object keeps its defaults
    object.__setattr__(plugin, "options", entry.options | values)
    return attrs.evolve(entry, plugin=plugin, options=plugin.options)
