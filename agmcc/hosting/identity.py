"""What makes two plugins the same one. Checkpoints, stored results and workers all go by this."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from agmcc.hosting.catalogue import Entry

if TYPE_CHECKING:
    from agmcc.hosting.fingerprint import Fingerprint

# A plugin may count its calls or fill a cache. This maps each digest that a plugin gave itself in
# a run to the one that it had before, so that the next run in this process sees no change.
_ORIGINAL: dict[str, str] = {}


@attrs.frozen
class Identity:
    """Digests of a plugin's code (with its version and globals) and of its options and data.

    `files` has digests of the files and folders that any of those name.

    `unseen` describes something in it that no digest covers. Then it equals no other plugin.
    """

    code: str
    data: str
    unseen: str | None = None
    files: tuple[str, ...] = ()
    present_code: str = attrs.field(default="", eq=False)  # with the changes of its own runs

    def as_dict(self) -> dict[str, Any]:
        files = {"files": list(self.files)} if self.files else {}
        return {"code": self.code, "data": self.data, "unseen": self.unseen, **files}


def identify(entries: Iterable[Entry]) -> dict[str, Identity]:
    """By name. The built-in plugins are left out, since they count as part of the solver."""
    return {entry.name: _identity(entry) for entry in entries if entry.origin != "agmcc"}


def _identity(entry: Entry) -> Identity:
    from agmcc.hosting import named_files

    code, data, fingerprint = _digests(entry)
    files, unseen = tuple[str, ...](), fingerprint.unseen
    try:
        files = named_files.digests_of(fingerprint.texts, fingerprint.paths)
    except named_files.Unhashable as error:
        unseen = unseen or str(error)
    if entry.role == "heuristic":
        unseen = None
    return Identity(_ORIGINAL.get(code, code), _ORIGINAL.get(data, data), unseen, files, code)


def note_own_changes(entries: Iterable[Entry], before: Mapping[str, Identity]) -> None:
    """Call it after a run, so that what the plugins changed in themselves is no difference."""
    for entry in entries:
        if identity := before.get(entry.name):
            code, data, _ = _digests(entry)
            _ORIGINAL.update({code: identity.code, data: identity.data})


def unseen_in(identities: Mapping[str, Identity]) -> str | None:
    """Why work done with these plugins cannot be reused, if it cannot."""
    for name, identity in identities.items():
        if identity.unseen:
            return f"the plugin '{name}' holds {identity.unseen}, which cannot be compared"
    return None


def difference(entry: Entry, here: Identity, sender: Identity) -> str | None:
    """What keeps this machine's plugin from standing in for the sender's, if anything does."""
    if here.code != sender.code and here.present_code != sender.present_code:
        return f"its plugin '{entry.name}' has other code, or another version"
    if entry.role == "heuristic":  # its data shapes no bound
        return None
    # A file that the sender lacked is no input, and may be one that the plugin has since written.
    if not set(sender.files) <= set(here.files):
        return f"its plugin '{entry.name}' names files that are missing or different there"
    if entry.origin == "the caller":  # the object was sent with its data
        return None
    if here.data != sender.data:
        return f"its plugin '{entry.name}' has other options or data"
    return unseen_in({entry.name: here}) or unseen_in({entry.name: sender})


def _digests(entry: Entry) -> tuple[str, str, Fingerprint]:
    from agmcc.hosting.fingerprint import Fingerprint, Members

    plugin = entry.plugin
    fingerprint = Fingerprint(type(plugin).__module__.partition(".")[0])
    code = fingerprint.of([entry.name, entry.source.version, entry.source.digest, type(plugin)])
    # With the empty list, a plugin that names no file has the digest that it had in release 0.3.0.
    data = fingerprint.of([entry.name, Members(entry.options), plugin, []])
    return code, data, fingerprint
