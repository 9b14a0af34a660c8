"""Measure size, coverage and power, and write book/results/calibration/FAMILY.csv for the appendix."""

import argparse
import importlib
import json
import pkgutil
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ._harness import misses, run

ROOT = Path(__file__).parents[2]
FAMILIES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name[0] != "_"]

parser = argparse.ArgumentParser(prog="python -m tests.calibration", description=__doc__)
parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"by default all: {', '.join(FAMILIES)}")
parser.add_argument("--workers", type=int, default=1)
parser.add_argument("--share", type=float, default=1.0, help="do this share of the runs, and write nothing")
parser.add_argument("--fresh", action="store_true", help="forget cached runs, as you must after changing the library")
parser.add_argument("--only", metavar="TRIAL", help="run only the trials with this in their name; keep the other rows")
options = parser.parse_args()
if unknown := set(options.families) - set(FAMILIES):
    parser.error(f"no family called {', '.join(unknown)}; choose from {', '.join(FAMILIES)}")

for name in options.families or FAMILIES:
    family = importlib.import_module(f"{__package__}.{name}").FAMILY
    cache = ROOT / ".calibration_cache" / name
    if options.fresh:
        shutil.rmtree(cache, ignore_errors=True)
    if options.only:
        family = replace(family, studies=[part for part in family.studies if options.only in part.trial.__name__])
        family = replace(family, direct=family.direct and partial(family.direct, only=options.only))
    table = run(family, cache, options.workers, options.share)
    wide = table.pivot_table("value", ["measure", "design", "n"], "method", sort=False)
    print(f"{family.title}\n{wide.round(3).to_string(na_rep='')}")
    if len(outside := misses(table)):
        print(f"Defaults outside their band:\n{outside.round(3).to_string(index=False)}")
    if options.share == 1:
        path = ROOT / "book" / "results" / "calibration" / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        if options.only:
            both = pd.concat([pd.read_csv(path), table])  # new rows take the places of those that they replace
            table = both.groupby(["measure", "method", "design", "n"], sort=False, as_index=False).last()[table.columns]
        table.to_csv(path, index=False, float_format="%.4g", lineterminator="\n")
        about = {"title": family.title, "about": " ".join(family.about.split()), "order": family.order}
        path.with_suffix(".json").write_text(json.dumps(about, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
