"""Numba's cache of compiled kernels, made so that no state of its files can fail or mislead a run.

Numba trusts what it finds. It also writes a kernel's index before its code, so a kill or a rival
process between the two leaves an index that points at the code of another version or signature.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


def initialise_runtime(target_context: Any) -> None:
    """Load what compiled code needs. Numba would load its whole compiler, at 0.2 s and 20 MB."""
    import numba.cpython.hashing  # noqa: F401  A cached kernel may link to its symbols.
    from numba.core.runtime import rtsys

    rtsys.initialize(target_context)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """A kernel is compiled anew once its own file or the `recipe` for compiling it has changed."""

    def __init__(self, function: Callable[..., Any], recipe: str) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), zlib.crc32(recipe.encode())
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Return the cached kernel, or None to have it compiled."""
        with suppress(Exception):
            initialise_runtime(target_context)
            return self._load_overload(signature, target_context)
        with suppress(Exception):
            return super().load_overload(signature, target_context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a failure, such as a full disk, costs only a later compilation
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Stores with the code what it was made for, and its checksum."""

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        super().save(key, (self._seal(key, code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            seal, code = super().load(key)
            if seal == self._seal(key, code):
                return pickle.loads(code)
        return None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}

    def _seal(self, key: Any, code: bytes) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key, zlib.crc32(code)
