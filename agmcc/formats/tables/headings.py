"""What the headings of a table mean."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FROM = ("from", "source", "u", "src", "origin", "start", "tail", "von", "de", "desde", "input")
TO = ("to", "target", "v", "dst", "destination", "dest", "end", "head", "nach", "bis", "hasta")
VERTEX = _words(
    "node vertex endpoint end site v point place location station city town building bus junction"
)
EDGE = _words(
    "edge edges link links route routes cable cables segment line pipe road arc connection e id ids"
)
ORDINALS = _words("first second third fourth fifth sixth other another a b c d e f")
RIVAL = _words(
    "conflict conflicts conflicting conflicted rival rivals clash clashes clashing incompatible "
    "incompatibilities excludes exclude exclusions exclusive crosses with against versus vs blocks"
)
NOTE = _words(
    "note notes reason reasons comment comments why description remark remarks explanation cause "
    "info details type kind date author by count number num n severity priority readme about"
)
REQUIRED = _words("required require mandatory must forced force compulsory obligatory")
FORBIDDEN = _words("forbidden forbid banned ban prohibited excluded disallowed blocked")
# Words that may mean that an edge is in or out, but do not say so plainly enough to act on.
STATES = _words(
    "existing built rejected declined denied refused cancelled canceled closed removed deleted "
    "abandoned decommissioned withdrawn unavailable infeasible inactive disabled"
)
YES = _words("yes y x true 1 1.0 ja j oui si sí sim wahr vrai \N{CHECK MARK} \N{HEAVY CHECK MARK}")
NO = _words("no n false 0 0.0 nein non não falsch faux")
NOTHING = _words("- -- \N{EN DASH} \N{EM DASH} none n/a na nan null [] () {}") | {""}

_IDS = ("id", "edgeid", "linkid", "edge", "link", "key")
_LABELS = _words("name label ref code no nr number")
_COUNTERS = _words("id no nr row index unnamed0 conflictid conflict pair group groupid") | {""}
# Headings lose the underscore between their words in igraph's GML, and in some databases.
_RUN_TOGETHER = re.compile(
    r"\b(conflicts|not|max|min|maximum|minimum|at|must|is|limits)"
    r"(with|degree|most|least|use|required|forbidden|json)\b"
)
_FILLERS = _words("is edge link route use used have build be include included")


@functools.lru_cache(maxsize=1 << 15)
def plain(cell: str) -> str:
    """Without case, spacing or a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", cell).casefold())


def words(cell: str) -> list[str]:
    """Its words and numbers, in lower case and without accents, those in brackets too."""
    return list(_words_in(cell))


@functools.lru_cache(maxsize=1 << 15)  # Every test of a heading asks for them again.
def _words_in(cell: str) -> list[str]:
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell))
    letters = "".join(char for char in spaced if not unicodedata.combining(char))
    return re.findall(r"[^\W\d_]+|\d+", _RUN_TOGETHER.sub(r"\1 \2", letters.casefold()))


def side(cell: str) -> tuple[int, str] | None:
    """0 for a heading such as `From site`, 1 for `To site`; and the rest of it, to pair them by."""
    parts = words(re.sub(r"[(\[].*", "", cell))
    for end, known in enumerate((FROM, TO)):
        rest = [part for part in parts if part not in known]
        usual = VERTEX | EDGE | ORDINALS | _LABELS
        if len(rest) == len(parts) - 1 and all(part.isdigit() or part in usual for part in rest):
            return end, " ".join(rest)
    return None


def end_pairs(header: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns that could hold an edge's ends, the likeliest first."""
    found: list[list[tuple[float, str, int]]] = [[], []]  # rank, family, column
    for column, cell in enumerate(header):
        name = plain(cell)
        if match := side(cell):
            known = (FROM, TO)[match[0]]
            rank = next(known.index(word) for word in words(cell) if word in known)
            found[match[0]].append((rank + 20 * bool(match[1]), match[1], column))
        if (match_ := re.fullmatch(r"(.*?)([12ab])", name)) and match_[1] in VERTEX | {""}:
            found[match_[2] in "2b"].append((12, f"#{match_[1]}", column))
        if name.endswith("0") and name[:-1] in VERTEX and f"{name[:-1]}1" in map(plain, header):
            found[0].append((11, f"#0{name}", column))  # as in bus0 and bus1
            found[1].append((11, f"#0{name}", [*map(plain, header)].index(f"{name[:-1]}1")))
    pairs = [
        (kind != other, first != second, first + second, u, v)
        for first, kind, u in found[0]
        for second, other, v in found[1]
        if u != v and (kind == other or max(first, second) < 20)
    ]
    return list(dict.fromkeys(pair[3:] for pair in sorted(pairs)))


def id_column(header: Sequence[str]) -> int | None:
    names = list(map(plain, header))
    return next((names.index(name) for name in _IDS if name in names), None)


def may_name_edges(cell: str) -> bool:
    """Such as `Route` or `Cable no`: an id only if something refers to it."""
    return set(words(cell)) <= EDGE | _LABELS


def is_counter(cell: str) -> bool:
    """Such as `No`, or no heading at all, over numbers that only tell rows or groups apart."""
    return plain(cell) in _COUNTERS or is_system_id(cell)


def is_system_id(cell: str) -> bool:
    """Such as `UID` or `OBJECTID`, which a database gives its rows."""
    return plain(cell) in ("uid", "uuid", "guid", "fid", "gid", "oid", "objectid", "globalid")


def lists_rivals(cell: str) -> bool:
    parts = set(words(cell))
    return bool(parts & RIVAL) and not parts & NOTE and plain(cell) != "conflictid"


def says_conflict(cell: str) -> bool:
    """Outside a table of conflicts "with" is not enough, since it may mean "built with"."""
    parts = set(words(cell))
    return lists_rivals(cell) and bool(parts & (RIVAL - {"with"} | {"not", "cannot", "t", "never"}))


def only_says_conflict(cell: str) -> bool:
    """Such as `Not with`, where `Crosses river` is about something else."""
    return says_conflict(cell) and set(words(cell)) <= RIVAL | EDGE | {"not", "in", "pairs"}


def rule(cell: str) -> str | None:
    """ "required" or "forbidden", for a heading that says just that."""
    parts = set(words(re.sub(r"[(\[].*", "", cell))) - _FILLERS
    if parts and (parts <= FORBIDDEN or parts in ({"must", "not"}, {"do", "not"})):
        return "forbidden"
    return "required" if parts and parts <= REQUIRED else None
