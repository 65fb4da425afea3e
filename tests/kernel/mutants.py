"""Plants unsound edits in a copy of the kernel, one at a time. Its tests must fail on each.

With the argument `proofs`, the proof checker alone must catch the edits to bounds and rows. With
`some`, it plants one edit each in a bound, a row and the queue, against the quick tests.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
EDITS = [
    ("lagrangian/bounds/certifier.cpp", "loss.sum + loss.largest", "loss.sum"),
    ("lagrangian/bounds/certifier.cpp", "loss.sum > room_", "loss.sum >= room_"),
    ("lagrangian/bounds/certifier.cpp", "replacement_[e] > room_", "replacement_[e] >= room_"),
    ("lagrangian/bounds/certifier.cpp", "low, high, true)", "low, high, false)"),
    ("lagrangian/node/bounder.cpp", "open = certify(sub);", "open = false;"),
    ("lagrangian/rows/odd_cycle_rows.cpp", "int(cycle_.size()) / 2", "int(cycle_.size()) / 2 - 1"),
    ("lagrangian/rows/star_rows.cpp", "assign({{e, 1}})", "assign({{e, 2}})"),
    ("lagrangian/rows/clique_rows.cpp", "clique_.begin() + 2", "clique_.end()"),
    ("arcs/rows/zero_half.cpp", "(number - (number & 1)) / 2", "(number + (number & 1)) / 2"),
    ("arcs/rows/zero_half.cpp", "++cut.rhs;", ""),
    ("arcs/rows/dicuts.cpp", "{Kind::Dicut, {}, -1}", "{Kind::Dicut, {}, -2}"),
    ("arcs/rows/dicuts.cpp", "int64_t(set.size()) - 1}", "int64_t(set.size()) - 2}"),
    ("arcs/rows/cliques.cpp", "if (fits(arc, clique.size()))", "if (cost >= 0)"),
    ("arcs/bounds/certifier.hpp", "> (cutoff - 1) * unit", "> (cutoff - 3) * unit"),
    ("arcs/bounds/certifier.hpp", "(value_ - 1) / unit + 1", "(value_ - 1) / unit + 2"),
    (
        "arcs/bounds/certifier.cpp",
        "if (least <= lp.rhs[r]) continue;",
        "if (least < lp.rhs[r]) continue;",
    ),
    ("arcs/bounds/arborescence.cpp", "add_to_heap(top, old.pending);", ""),
    ("lagrangian/rows/pool_rows.cpp", "if (e == kTaken) rhs", "if (e < 0) rhs"),
    ("lagrangian/queue/dfs_stack.cpp", "trail_.resize(entry.depth);", ""),
    ("lagrangian/queue/packed.cpp", "put(row.rhs);", "put(std::min<int64_t>(row.rhs, 1));"),
    ("model/blocks.cpp", "rivals[e]) blocks.unite(e, f);", "rivals[e]) (void)f;"),
    ("model/blocks.cpp", "blocks.unite(row.terms[0].edge, term.edge);", ""),
    ("model/constraints.hpp", "if (most > part.rhs)", "if (most > part.rhs + 1)"),
    ("lagrangian/search/parts.cpp", "{ return -excess[row]; }", "{ return -excess[row] - 1; }"),
    ("lagrangian/search/parts.cpp", "(bound_ - part->bound)", "bound_"),
    (
        "arcs/search/parts.cpp",
        "    unite_strong_components(lp, sets);",
        "(void)unite_strong_components;",
    ),
    ("arcs/search/parts.cpp", "terms, lp.rhs[r]);", "terms, lp.rhs[r] - 1);"),
    ("arcs/search/search.cpp", "settled_cost_ += part.cost;", "settled_cost_ += part.cost + 1;"),
    ("arcs/bounds/bounder.cpp", "left[v] == 1 && a <", "left[v] <= 2 && a <"),
    ("arcs/search/round.cpp", "lp.forced(a) ? In : Free", "lp.edge_value(a) > 0.6 ? In : Free"),
    ("lagrangian/search/search.cpp", "parts->narrow(fixings);", "(void)parts;"),
    (
        "lagrangian/search/parts.cpp",
        "own.push_back(fixings[id]);",
        "own.push_back(fixings[id / 2]);",
    ),
    ("arcs/columns.cpp", "(row.p * d / row.q)", "(int(rounded_up(d, row)))"),
    ("arcs/columns.cpp", "(-int(rounded_up(d, row)))", "(-(row.p * d / row.q))"),
    ("arcs/columns.cpp", "untracked - rounded_up(demand, row)", "-rounded_up(demand, row)"),
    ("arcs/columns.cpp", "is_balanced[head] &= is_tracked;", ""),
    ("arcs/columns.cpp", "entering - least + forced_load(a)", "entering - least"),
    ("arcs/bounds/certifier.cpp", "+ d] > room)", "+ d] > room - 2 * unit)"),
    ("arcs/rows/capacity.cpp", "divided_up(capacity(a), divisor)", "capacity(a) / divisor"),
    ("model/loads.cpp", "demand.push_back(int(own / unit)", "demand.push_back(int(1 + own / unit)"),
    ("arcs/rows/steiner.cpp", " || lp_.head[arc] == set[0]", ""),
    ("arcs/trimming.cpp", "problem.cost[e] < problem.cost[dead_end]", "false"),
    ("arcs/trimming.cpp", "entering == leads_on(lp.reverse(a))", "entering <= 1"),
    ("arcs/rows/onward.cpp", "entering.size() > 1 || a != lp", "a != lp"),
    ("arcs/search/round.cpp", "bounder.cut_off_overloads();", ""),
    ("lagrangian/queue/node_queue.cpp", "least = std::min(least, sent.bound);", "(void)sent;"),
    ("lookahead/brancher.cpp", "return above != head;", "return true;"),
    (
        "lagrangian/node/bounder.cpp",
        "before;\n    return open;",
        "std::max(before, sub.bound);\nreturn open;",
    ),
]
CHECKED = 17
PATIENCE = 90  # seconds. An edit that keeps the tests from ending counts as not caught.
CHOSEN, ARGUMENTS = {
    "all": (EDITS, []),
    "proofs": (EDITS[:CHECKED], ["--no-skip", "--test-case=the checker alone"]),
    "some": ([EDITS[1], EDITS[10], EDITS[18]], ["45"]),
}[sys.argv[1] if sys.argv[1:] else "all"]


def outcome(folder, is_unedited=False):
    subprocess.run(["make", "-s", "-j2", "build/plain/test"], cwd=folder, check=True)
    command = [folder / "build/plain/test", *ARGUMENTS, "--abort-after=1"]
    try:
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        return "HUNG"
    if done.returncode and is_unedited:
        print(done.stdout.decode(), done.stderr.decode(), file=sys.stderr)
    return "caught" if done.returncode else "SURVIVED"


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in ("agmcc/kernel", "agmcc/checking", "tests/kernel"):
            shutil.copytree(ROOT / part, folder / part)
        shutil.copy(ROOT / "Makefile", folder)
        assert outcome(folder, is_unedited=True) == "SURVIVED", "the tests fail with no edit"
        survivors = 0
        for file, old, new in CHOSEN:
            path = folder / "agmcc" / "kernel" / file
            text = path.read_text()
            assert text.count(old) == 1, f"{file} has changed: update the edit of '{old}'"
            path.write_text(text.replace(old, new))
            found = outcome(folder)
            print(f"{found:8}", file, old, flush=True)
            survivors += found != "caught"
            path.write_text(text)
    return survivors


if __name__ == "__main__":
    sys.exit(main())
