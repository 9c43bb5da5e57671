"""Reading a file within a size limit, and writing one whole or not at all."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from priorwise.errors import InputError, suggest

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def read_input(path: Path, most_bytes: int) -> InputFile:
    try:
        with path.open("rb") as stream:
            # A pipe has no size to ask for, so the read is bounded as well.
            too_large = os.fstat(stream.fileno()).st_size > most_bytes
            content = b"" if too_large else stream.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.", _nearest_file(path), where=str(path)) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read ({_reason(error)}).",
            "Name a file that you may read, and close it if another program locks it.",
            where=str(path),
        ) from None
    if too_large or len(content) > most_bytes:
        raise InputError(
            f"is larger than the limit of {most_bytes // MEGABYTE} MB.",
            "Check that it is the right file, or split it.",
            where=str(path),
        )
    return InputFile(path.name, content)


def write_whole(path: Path, content: bytes) -> None:
    """Write beside `path` and rename, so that a failure leaves the old file and no new one."""
    partial = path.parent / f".priorwise-{os.getpid()}.part"
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be written ({_reason(error)}).",
            "Check that the folder exists and has room, and close the file if it is open.",
            where=str(path),
        ) from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def _nearest_file(path: Path) -> str:
    try:
        alike = sorted(each.name for each in path.parent.iterdir() if each.suffix == path.suffix)
    except OSError:
        alike = []
    return suggest(path.name, alike) if alike else "Check the name and the folder."
