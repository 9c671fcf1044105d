"""Put the benchmark's results into the book and the README.

python benchmarks/report.py    writes the saved results there again
"""

import json
import re
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "benchmarks" / "results.json"
README = ROOT / "README.md"
OBSTACLES = {"square256", "bumps256", "mesh", "cube32", "cube64", "ball", "loaded"}
POWERS = {"square": (2, "²"), "cube": (3, "³")}


def total(outcomes: list) -> float:
    return sum(outcome["seconds"] for outcome in outcomes)


def duration(seconds: float) -> str:
    number, unit = (seconds, "s") if seconds >= 0.1 else (1000 * seconds, "ms")
    digits = 0 if number >= 10 else 1 if number >= 1 else 2
    return f"{number:.{digits}f}\N{NO-BREAK SPACE}{unit}"


def ratio(ours: list, theirs: list) -> str:
    value = total(ours) / total(theirs)
    return f"{value:.{0 if value >= 10 else 2 if value >= 0.1 else 3}f}"


def peer(ours: list, theirs: list | None) -> str:
    """Return two cells: a peer's time with its variants, and our time over it."""
    if theirs is None or not all(theirs):
        return "not run |" if theirs is None else "not solved |"
    variants = ", ".join(sorted({outcome["variant"] for outcome in theirs}))
    return f"{duration(total(theirs))} ({variants}) | {ratio(ours, theirs)}"


def newton_table(results: dict) -> str:
    lines = [
        "| Workload | `solve` | PETSc | Ratio | SciPy, or a plain loop | Ratio |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for row in results["newton"].values():
        ours = row["cplib"]
        other = row.get("scipy", row.get("loop"))
        peers = f"{peer(ours, row.get('petsc'))} | {peer(ours, other)}"
        lines.append(f"| {row['title']} | {duration(total(ours))} | {peers} |")
    return "\n".join(lines)


def petsc_ratio(row: dict) -> str:
    theirs = row.get("petsc", [None])
    return ratio(row["cplib"], theirs) if all(theirs) else "not measured"


def obstacle_table(results: dict) -> str:
    lines = ["| Obstacle problem | `solve` | `solve` / PETSc |", "|---|--:|--:|"]
    for name, row in results["newton"].items():
        if name in OBSTACLES:
            cells = row["title"], duration(total(row["cplib"])), petsc_ratio(row)
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def warm_table(results: dict) -> str:
    lines = ["| Solver | Time for 200 dates |", "|---|--:|"]
    row = results["newton"].get("put", {})
    names = {"cplib": "`solve`", "petsc": "PETSc", "loop": "a plain active-set loop"}
    for solver, name in names.items():
        if all(row.get(solver, [None])):
            lines.append(f"| {name} | {duration(total(row[solver]))} |")
    return "\n".join(lines)


def pivoting_table(results: dict) -> str:
    lines = [
        "| Linear problem | `solve` | `lemke` | QuantEcon | `lemke` / QuantEcon |",
        "|---|--:|--:|--:|--:|",
    ]
    for row in results["pivoting"].values():
        ours = " | ".join(duration(total(row[name])) for name in ("cplib", "lemke"))
        theirs = peer(row["lemke"], row.get("quantecon"))
        lines.append(f"| {row['title']} | {ours} | {theirs} |")
    return "\n".join(lines)


def series_table(results: dict) -> str:
    lines = [
        "| Grid | Unknowns | Steps | Time | Time per unknown | Peak memory |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for shape, outcomes in results["series"].items():
        power, sign = POWERS[shape]
        for N, outcome in outcomes.items():
            n, seconds = int(N) ** power, outcome["seconds"]
            cells = [
                f"{N}{sign}",
                f"{n:,}",
                str(outcome["steps"]),
                duration(seconds),
                f"{1e6 * seconds / n:.1f}\N{NO-BREAK SPACE}µs",
                f"{outcome['megabytes']}\N{NO-BREAK SPACE}MB",
            ]
            lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def footer(results: dict) -> str:
    versions = [f"Python {results['python']}"]
    rows = [*results["newton"].values(), *results["pivoting"].values()]
    for row in rows:
        for solver in "cplib", "petsc", "quantecon":
            versions += [each["version"] for each in row.get(solver, []) if each]
    software = ", ".join(dict.fromkeys(versions))
    worst = max((each["residual"] for row in rows for each in row["cplib"]), default=0)
    return (
        f"Processor: {results['hardware']}. Software: {software}. "
        f"The largest residual that `solve` left was {worst:.0e}."
    )


def comparisons(results: dict) -> str:
    return "\n\n".join(
        [newton_table(results), pivoting_table(results), footer(results)]
    )


def everything(results: dict) -> str:
    return f"{series_table(results)}\n\n{comparisons(results)}"


# A chapter, how its cell of tables starts, and what that cell holds.
CELLS: list[tuple[str, str, Callable[[dict], str]]] = [
    ("12-paper-to-solver.ipynb", "| Workload |", comparisons),
    ("13-obstacles-and-options.ipynb", "| Grid |", series_table),
    ("13-obstacles-and-options.ipynb", "| Obstacle problem |", obstacle_table),
    ("13-obstacles-and-options.ipynb", "| Solver |", warm_table),
]


def pages(results: dict) -> dict[Path, str]:
    """Return each file that quotes the results, with the text that it should have."""
    texts: dict[Path, str] = {}
    for name, start, table in CELLS:
        path = ROOT / "chapters" / name
        notebook = json.loads(texts.get(path) or path.read_text(encoding="utf-8"))
        (cell,) = (
            c for c in notebook["cells"] if "".join(c["source"]).startswith(start)
        )
        cell["source"] = table(results).splitlines(keepends=True)
        texts[path] = as_json(notebook)
    # The README's table keeps its heading, and gets a row for each ratio to PETSc.
    rows = [
        f"| {r['title']} | {petsc_ratio(r)} |\n" for r in results["newton"].values()
    ]
    readme, found = re.subn(
        r"^(\| Workload \|.*\n.*\n)(\|.*\n)*",
        lambda match: match[1] + "".join(rows),
        README.read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )
    if found != 1:
        raise ValueError('the README needs one table that begins "| Workload |"')
    return texts | {README: readme}


def as_json(data: dict) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False) + "\n"


def load() -> dict:
    return json.loads(RESULTS.read_text(encoding="utf-8"))


def save(results: dict) -> None:
    """Write the results file, and the pages that quote it."""
    RESULTS.write_text(as_json(results), encoding="utf-8")
    for path, text in pages(results).items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    save(load())
