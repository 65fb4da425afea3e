"""Keeps the credentials among a solver's parameters out of files and messages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

MASK = "(hidden)"
# A proxy's address may hold a password.
_SECRET = re.compile(r"secret|passw|credential|(token|key|accessid|licenseid|proxy)$")


def is_secret(name: object) -> bool:
    return bool(_SECRET.search(re.sub("[^a-z]", "", str(name).lower())))


def masked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A result's `settings`, with the values of secret parameters hidden."""
    parameters = settings.get("parameters")
    if not isinstance(parameters, Mapping):
        return dict(settings)
    shown = {name: MASK if is_secret(name) else value for name, value in parameters.items()}
    return {**settings, "parameters": shown}


def scrubbed(message: str, parameters: Mapping[str, Any]) -> str:
    """The message without the value of any secret parameter."""
    for name, value in parameters.items():
        if is_secret(name) and str(value):
            message = message.replace(str(value), MASK)
    return message
