"""`manifest.json`: what a run is, how far it got, and what made it."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from jsp.experiments.ground.errors import JspError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_PACKAGES = (
    "jsp-experiments",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "pandas",
    "pyarrow",
    "statsmodels",
    "pydoe",
)
_REQUIRED = {
    "name": str,
    "model": str,
    "status": str,
    "fingerprint": str,
    "config": dict,
    "design": dict,
    "files": dict,
    "failures": list,
}

Manifest = dict[str, Any]


@cache
def versions() -> dict[str, str]:
    """What the numbers depend on. `source` tells apart edits that keep jsp's version number."""
    digest = hashlib.sha256()
    for package in ("jsp.engine", "jsp.experiments"):
        root = Path(str(resources.files(package)))
        for path in sorted(root.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text("utf-8").encode())
    found = {name: metadata.version(name) for name in _PACKAGES}
    return found | {"source": digest.hexdigest()[:16], "python": platform.python_version()}


def fingerprint(config: dict[str, Any], inputs: list[dict[str, Any]]) -> str:
    """Equal for two runs exactly when one may stand in for the other."""
    return hashlib.sha256(json.dumps([config, inputs, versions()]).encode()).hexdigest()


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    damaged = JspError(f"the run in {folder} is damaged: {MANIFEST} is unreadable; run it again")
    try:
        manifest: Manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise damaged from None
    if newer:
        raise JspError(
            f"the run in {folder} has format version {manifest['format_version']}, and this jsp "
            f"reads up to version {FORMAT_VERSION}; upgrade jsp"
        )
    if not all(isinstance(manifest.get(key), kind) for key, kind in _REQUIRED.items()):
        raise damaged
    return manifest
