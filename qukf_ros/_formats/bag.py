"""Reads ROS 2 bags (MCAP or SQLite) and ROS 1 bags through rosbags."""

import contextlib
import io
import os
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from qukf_ros._core.errors import InputError, require
from qukf_ros._core.samples import STREAMS, Sample
from qukf_ros._formats.log import FlightLog
from qukf_ros._formats.messages import PX4_VERSION, Converter
from qukf_ros._formats.salvage import ZSTD_MAGIC, decompress_file, salvage, zstd_reader
from qukf_ros._parameters.values import Parameters

SUFFIXES = (".mcap", ".db3", ".bag", ".zstd")
_PLAIN_PATH = re.compile(r"[\w ./-]+", re.ASCII)


class BagLog(FlightLog):
    """A bag's folder, or one of its files. Damage makes rosbags raise errors of many kinds, so all are caught."""

    def __init__(self, path: Path, p: Parameters) -> None:
        super().__init__(path, p)
        self._highlevel = require("rosbags.highlevel", "logs", "reading a bag")
        self._typesys = require("rosbags.typesys", "logs", "reading a bag")
        self._read, self._total = 0, 1

    def progress(self) -> float:
        return self._read / self._total

    def __iter__(self) -> Iterator[list[Sample]]:
        with contextlib.ExitStack() as stack:
            readers = self._open_all(stack)
            types = {link.topic: link.msgtype for reader in readers for link in reader.connections}
            topics = {stream: topic for stream in self.p.inputs.sources if (topic := self._find(stream, types))}
            converter = Converter(self.p, {stream: types[topic] for stream, topic in topics.items()})
            links = [[link for link in reader.connections if link.topic in topics.values()] for reader in readers]
            self._total = max(sum(link.msgcount for some in links for link in some), 1)
            for reader, wanted in zip(readers, links, strict=True):
                for link in wanted:
                    self._learn(reader.typestore, link.msgtype)
                for topic, arrival, message in self._messages(reader, wanted):
                    yield [converter.convert(stream, message, arrival) for stream in topics if topics[stream] == topic]
            self.warnings += [f"{topics[s]} has no stamps; the bag's own times were used" for s in converter.unstamped]
            self.warnings += [f"{topics[stream]} {words}" for stream, words in converter.misframed.items()]

    def _open(self, stack: contextlib.ExitStack, path: Path) -> Any:
        if not _PLAIN_PATH.fullmatch(str(path)):  # rosbags puts the path into an SQLite URI as it is
            link = Path(stack.enter_context(tempfile.TemporaryDirectory())) / f"bag{path.suffix * path.is_file()}"
            link.symlink_to(path.absolute())
            path = link
        standard = self._typesys.get_typestore(self._typesys.Stores.LATEST)
        return stack.enter_context(self._highlevel.AnyReader([path], default_typestore=standard))

    def _open_all(self, stack: contextlib.ExitStack) -> list[Any]:
        files = [self.path]
        if self.path.is_dir():
            with contextlib.suppress(Exception):
                return [self._open(stack, self.path)]
            files = [file for file in self.path.iterdir() if file.suffix in SUFFIXES]
            files.sort(key=lambda file: [int(number) for number in re.findall(r"\d+", file.stem)])
            if not files:
                raise InputError(f"{self.path}: this folder holds no bag that can be read")
            self.warnings.append(f"{self.path}: was not closed properly, so its files are read one by one")
        readers = []
        for file in files:
            try:
                readers.append(self._open_file(stack, file))
            except InputError as error:
                if not readers:
                    raise
                self.warnings.append(str(error))
        return readers

    def _open_file(self, stack: contextlib.ExitStack, file: Path) -> Any:
        if file.suffix == ".zstd":
            packed, file = file, Path(stack.enter_context(tempfile.TemporaryDirectory())) / file.stem
            decompress_file(packed, file)
        try:
            return self._open(stack, file)
        except Exception as error:
            reason = str(error)
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / file.name
        with contextlib.suppress(Exception):
            salvage(file, copy)
            if (reader := self._open(stack, copy)).message_count:
                self.warnings.append(f"{file}: is cut short; using the {reader.message_count} whole messages")
                return reader
        raise InputError(f"{file}: cannot be read as a bag: {reason}")

    def _find(self, stream: str, types: dict[str, str]) -> str:
        """The topic itself or, for a relative name, the only one that has it under some namespace. Notices may lack."""
        name = self.p.inputs.sources[stream].topic
        relative = name.lstrip("/")
        own = f"{self.p.namespace}/{relative}".lstrip("/")
        for plain in (str, partial(PX4_VERSION.sub, "")):
            found = [topic for topic in types if plain(topic).lstrip("/") == own]
            found = found or [topic for topic in types if plain(topic).lstrip("/") == relative]
            if found := found or [topic for topic in types if plain(topic).endswith(f"/{own}")]:
                break
        if not found and name.endswith("/imu/data_raw"):  # bags that were recorded for an earlier preset
            found = [topic for topic in types if topic.endswith(name.removesuffix("_raw"))]
        if not found and stream not in STREAMS:
            return ""
        if len(found) != 1:
            held = ", ".join(f"{topic} ({kind})" for topic, kind in sorted(types.items())) or "nothing"
            if found:
                raise InputError(f"{self.path}: has several topics '{name}', {', '.join(found)}; give --namespace")
            raise InputError(f"{self.path}: has no topic '{name}' for inputs.{stream}.topic; it holds {held}")
        return found[0]

    def _learn(self, typestore: Any, name: str) -> None:
        """Older SQLite bags hold no message definitions, so take the missing ones from the sourced ROS."""
        if name in typestore.fielddefs:
            return
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        file = next((f for prefix in prefixes if (f := Path(prefix, "share", f"{name}.msg")).is_file()), None)
        if file is None:
            package = name.split("/")[0]
            raise InputError(f"{self.path}: does not define {name}; source the ROS package '{package}' and try again")
        types = self._typesys.get_types_from_msg(file.read_text(encoding="utf-8"), name)
        for nested in set(re.findall(r"\w+/msg/\w+", repr(types[name][1]))):
            self._learn(typestore, nested)
        typestore.register(types)

    def _messages(self, reader: Any, links: list[Any]) -> Iterator[tuple[str, float, Any]]:
        try:
            for link, nanoseconds, raw in reader.messages(links) if links else ():
                self._read += 1
                if raw[:4] == ZSTD_MAGIC:  # only metadata.yaml says that each message is compressed
                    raw = zstd_reader(io.BytesIO(raw)).read()
                yield link.topic, nanoseconds / 1e9, reader.deserialize(raw, link.msgtype)
        except Exception as error:
            self.warnings.append(f"{self.path}: is damaged or cut short after {self._read} messages: {error}")
