"""Write a file whole, or not at all."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from kinematics_core.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file at `path` in one step, so that a crash or a full disk leaves the old one."""
    try:
        target = Path(os.path.realpath(path))  # a link stays a link
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is not a file that may be replaced; choose another")
        draft = target.with_name(f".{target.name:.100}.{os.urandom(6).hex()}")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot write {path}: {reason}; check its folder") from None
