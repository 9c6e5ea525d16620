"""`python -m benchmarks [NAME...]` measures, prints, and rewrites those sections of docs/benchmarks.md."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.pages import replace_section

FOLDER = Path(__file__).parent


def main(wanted: list[str]) -> None:
    modules = {m.name: m for m in pkgutil.iter_modules([str(FOLDER)]) if not m.name.startswith("_")}
    for name in wanted or modules:
        if name not in modules:
            sys.exit(f"There is no benchmark called {name}.")
        if run := getattr(import_module(f"benchmarks.{name}"), "run", None):
            text = "\n".join(report.markdown() for report in run())
            print(text, flush=True)
            replace_section(FOLDER.parent / "docs" / "benchmarks.md", f"benchmark:{name}", text)


if __name__ == "__main__":
    main(sys.argv[1:])
