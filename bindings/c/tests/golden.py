"""Prints the first golden case as C arrays."""

import json
from pathlib import Path

file = Path(__file__).parents[3] / "tests" / "data" / "golden.json"
case = json.loads(file.read_text())["cases"][0]
for key in ["x1", "x2", "x3", "y", "both_orders_5_sweeps"]:
    print(f"static const real golden_{key}[] = {{{', '.join(map(repr, case[key]))}}};")
