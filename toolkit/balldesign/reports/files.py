"""Files that are either written whole or left as they were."""

import contextlib
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from balldesign.arguments import FilePath
from balldesign.errors import InputError


def require_writable(path: FilePath, protected: Iterable[FilePath | None] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is one of the `protected` files."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):
        raise InputError(f"cannot write {os.fspath(path)!r}: it is a folder")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {os.fspath(path)!r}: its folder does not exist")
    for other in filter(None, protected):
        if os.path.realpath(other) == str(target) or (
            os.path.exists(target) and os.path.exists(other) and target.samefile(other)
        ):
            raise InputError(f"writing {os.fspath(path)!r} would overwrite {os.fspath(other)!r}; choose another name")


def write_atomically(path: FilePath, chunks: Iterable[bytes]) -> None:
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".balldesign-{os.urandom(8).hex()}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            with open(path, "wb") as stream:
                stream.writelines(chunks)
            return
        with temporary.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)!r}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
