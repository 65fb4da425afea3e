"""Plain lists of `u v cost`, with or without a first line `n m`."""

from __future__ import annotations

import itertools

from agmcc.formats import gcc
from agmcc.formats.text import Source
from agmcc.model.costs import parse_cost
from agmcc.model.instance import Instance


def counted(source: Source) -> Instance | None:
    """A list under a line `n m` is a .gcc file with no conflicts."""
    first = list(itertools.islice(gcc.significant(source), 2))
    if [len(line.words) for line in first] != [2, 3] or not all(map(_is_count, first[0].words)):
        return None
    rest = sum(1 for _ in gcc.significant(source)) - 1
    if rest != int(first[0].words[1]) and gcc.is_whole_file(source):
        return None  # its name is two numbers
    return gcc.parse(source, conflicts=False)


def is_bare(source: Source) -> bool:
    """Whether a file that is no whole .gcc file is a list, and not a damaged one."""
    lines = [line.words for line in gcc.significant(source) if line.words[0] != "%"]
    if not lines or len(lines[0]) != 3 or parse_cost(lines[0][2].replace(",", ".")) is None:
        return False
    if not all(map(_is_count, lines[0])):
        return True
    (n, m, p), rest = map(int, lines[0]), lines[1:]
    if any(len(words) == 4 for words in rest) or (n > 2 and (not rest or (m, p) == (len(rest), 0))):
        return False
    within = all(_is_count(word) and int(word) <= n for words in rest for word in words[:2])
    return not (within and m >= n - 1 and p <= m * m)


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 20
