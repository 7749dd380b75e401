"""The shipped studies. Shell completion reads this, so it imports nothing heavy."""

from importlib import resources
from pathlib import Path

RESULTS = Path("results")


def shipped_folder() -> Path:
    return Path(str(resources.files("jsp.configs")))


def study_files() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in shipped_folder().glob("*.yaml")))
