"""The generated reference for Python."""

import runpy
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts" / "api_reference.py"


def test_it_describes_what_a_plugin_works_with_and_nothing_private():
    page = runpy.run_path(str(SCRIPT))["python_reference"]()
    classes = dict(part.split("`", 1) for part in page.split("### `")[1:])
    assert {"Clearing", "Inputs", "Market", "Prices", "Result", "Settings"} <= classes.keys()
    assert "| `has(section: str) -> bool` | Whether a section is on. |" in classes["Inputs"]
    assert "| `solved: bool` | Whether there is a solution" in classes["Result"]
    assert "| `tables: TableStore` | The tables as DataFrames." in classes["Market"]
    assert "| `_" not in page
