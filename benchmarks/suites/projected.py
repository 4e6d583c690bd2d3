"""The suite `projected`: CNF files with a `c ind` line, as whole processes, beside Ganak."""

from __future__ import annotations

import sys

from benchmarks.report import seconds, table
from benchmarks.session import CSPDSL, Measured, Session, SkipError, suite

GANAK = """\
import sys
from pyganak import Counter
counter, shown = Counter(), set()
for words in map(str.split, open(sys.argv[1])):
    if words[:2] == ["c", "ind"]:
        shown.update(map(int, words[2:-1]))
    elif words[:1] == ["p"] and not counter.nof_vars():
        counter.new_vars(int(words[2]))
    elif words and words[0] not in "cp":
        counter.add_clause(list(map(int, words[:-1])))
counter.set_sampling_set(sorted(shown))
print(counter.count())
"""


@suite(limit=5)
def projected(session: Session) -> list[str]:
    if not (paths := session.select(sorted(session.folder("projected").glob("*.cnf")))):
        raise SkipError("there are no files")
    rows, counted = [], []
    for path in paths:
        ours = session.whole(f"{path.name} cspdsl count", CSPDSL, "count", path)
        count = int(ours.process.output) if isinstance(ours, Measured) else None
        peer = session.absent("pyganak") or session.whole(
            f"{path.name} Ganak", sys.executable, "-c", GANAK, path, expected=count
        )
        rows.append([path.stem, seconds(ours), seconds(peer)])
        counted.append([isinstance(side, Measured) for side in (ours, peer)])
    by_us, by_peer = map(sum, zip(*counted, strict=True))
    return [
        table(["File", "cspdsl count, s", "Ganak, s"], rows),
        f"Of {len(paths)} files, cspdsl counts **{by_us}** in time, and Ganak **{by_peer}**.",
    ]
