"""Opening what users saved, writing without losing what was there, and finding what we ship."""

import codecs
import contextlib
import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from qukf_ros._core.errors import InputError, RunError, nearest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_binary(path: Path) -> io.BufferedReader:
    """Open a user's file, or say why that is not possible."""
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def as_text(binary: io.BufferedReader) -> io.TextIOWrapper:
    """Decode UTF-8, UTF-16 or UTF-32 with any line ending.

    Bytes of a legacy code page become U+FFFD: in a comment or an unused column that is harmless,
    and in a name or a number it is reported like any other wrong character.
    """
    head = binary.peek(4)[:4]
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(head) == 4 and head.count(0) == 2:
        encoding = "utf-16-be" if head[0] == 0 else "utf-16-le"
    return io.TextIOWrapper(binary, encoding=encoding, errors="replace")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` only if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if path.exists() and not path.is_file():  # a pipe or a device has no contents to lose
        yield path
        return
    target = path.resolve()
    with scratch_folder(target.parent) as folder:
        yield folder / target.name
        os.replace(folder / target.name, target)


@contextlib.contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder inside ``parent``, which is made if need be."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(dir=parent, prefix=".qukf-")
    except OSError as error:
        raise InputError(f"{parent}: cannot write there: {error.strerror}") from error
    with folder as name:
        yield Path(name)


def write_text(path: Path, text: str) -> None:
    """Replace ``path`` in one step."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")  # a file's name need not be UTF-8


def printable(text: str) -> str:
    """With ? for each control character, and each byte of a file's name that is not UTF-8."""
    return "".join(letter if letter.isprintable() and letter != "\ufffd" else "?" for letter in text)


def unused_name(path: Path) -> Path:
    """``path`` or, if that exists, the first free ``stem.N.suffix`` beside it."""
    candidate, number = path, 0
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.stem}.{number}{path.suffix}")
    return candidate


def config_folder() -> Path:
    """Our config/ folder: in the checkout, or under the prefix that pip or colcon installed to."""
    checkout = Path(__file__).resolve().parents[2]
    if (checkout / "package.xml").is_file() and (checkout / "config").is_dir():
        return checkout / "config"
    for prefix in Path(__file__).absolute().parents:
        if (prefix / "share/qukf_ros/config").is_dir():
            return prefix / "share/qukf_ros/config"
    raise RunError("share/qukf_ros/config is missing from this installation; install qukf_ros again")


def shipped_or_file(name: str, kind: str, *folders: str) -> Path:
    """The YAML file that we ship as ``name`` in one of these folders of config/, or else the user's own file."""
    shipped = {path.stem: path for folder in folders for path in sorted((config_folder() / folder).glob("*.yaml"))}
    if name in shipped:
        return shipped[name]
    if Path(name).is_file():
        return Path(name)
    raise InputError(f"{kind} '{name}' is no file and none of {', '.join(shipped)}{nearest(name, shipped)}")
