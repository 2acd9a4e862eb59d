"""The 24 rows of the S4 paper's table, in both searches, beside the published figures."""

import re
from typing import Any

from .tools import ROOT, S4, WORK, learn, run, table

# MQ, SMQ, SCQ, tables explored, |A| and seconds (learner plus oracle), from table 1 of arXiv 2011.07630.
PUBLISHED = {
    "1": (14, 6, 1, 1, 2, 0.0),
    "2": (18, 11, 1, 2, 3, 0.01),
    "3": (2563, 52, 2, 1, 2, 4.36),
    "4": (3316, 10, 2, 1, 4, 0.06),
    "5": (5, 4, 1, 1, 2, 0.0),
    "6": (20, 6, 1, 1, 2, 0.0),
    "7-1": (5, 4, 1, 1, 2, 0.0),
    "7-2": (62, 41, 1, 2, 3, 0.01),
    "7-3": (6233, 4596, 1, 27, 4, 1.54),
    "8-1": (75, 26, 2, 1, 4, 0.02),
    "8-2": (1135, 138, 2, 1, 8, 0.77),
    "8-3": (19235, 1010, 2, 1, 14, 34.88),
    "8-4": (283809, 8034, 2, 1, 22, 2559.57),
    "9-1": (18, 12, 0, 3, None, 0.0),
    "9-2": (848, 180, 4, 11, 10, 0.36),
    "9-3": (3982, 397, 4, 18, 20, 1.29),
    "9-4": (21433, 1227, 5, 73, 38, 9.11),
    "9-5": (87866, 2774, 6, 95, 72, 71.08),
    "9-6": (534221, 7225, 6, 221, 138, 1230.74),
    "9-7": (1996801, 17083, 7, 483, 268, 16519.96),
    "10-1": (277, 170, 6, 52, 6, 0.12),
    "10-2": (211, 121, 4, 19, 7, 0.12),
    "10-3": (2091, 1070, 9, 1115, 9, 7.54),
    "10-4": (36042, 19391, 7, 40850, 12, 504.59),
}


def figures(row: str, search: str, from_teachers: str) -> dict[str, Any]:
    experiment, _, size = row.partition("-")
    line = re.search(f"experiment {experiment}, {search}: (.*)", from_teachers)
    if line:
        return {key: float(value) if "." in value else int(value) for key, value in re.findall(r"(\w+)=(\S+)", line[1])}
    spec = ROOT / "specs" / "paper" / f"experiment{experiment}.tlsf"
    result = learn(
        spec, *([f"-Pn={size}"] if size else []), "--search", search, "--timeout", 60, "-o", WORK / "paper.aag"
    )
    return result.report | {"seconds": result.seconds}


def main() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    from_teachers = run(S4.parent / "examples" / "paper_teachers")

    def cells(row: str) -> list[object]:
        tree, shared = (figures(row, search, from_teachers) for search in ("tree", "shared"))
        tree_keys = ["mq", "smq", "scq", "tables_explored", "symbolic_states", "seconds"]
        shared_keys = ["smq", "scq", "states", "seconds"]
        return [row, *PUBLISHED[row], *(tree[key] for key in tree_keys), *(shared[key] for key in shared_keys)]

    columns = ["SMQ", "SCQ", "tables", "size", "s"]
    titles = ["row", "paper: MQ", *columns, "tree: MQ", *columns, "shared: SMQ", "SCQ", "states", "s"]
    table(titles, map(cells, PUBLISHED))


if __name__ == "__main__":
    main()
