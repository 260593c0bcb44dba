"""Writes the files that are made from the parameter declarations. A test checks that they are current."""

from pathlib import Path

from qukf_ros._parameters.render import default_file, reference_tables

ROOT = Path(__file__).resolve().parents[1]
MARK = "<!-- `make docs` writes everything below from qukf_ros/_parameters/declarations. -->\n"


def generated() -> dict[Path, str]:
    """Each file with what it should hold."""
    page = ROOT / "docs/parameters.md"
    introduction = page.read_text(encoding="utf-8").split(MARK)[0]
    return {ROOT / "config/default.yaml": default_file(), page: introduction + MARK + reference_tables()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
