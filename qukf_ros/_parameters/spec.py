"""What a parameter is, and how a value from a file, a flag or ROS becomes a checked one."""

import dataclasses
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar, cast

from qukf_ros._core.errors import InputError, nearest

MAX_MOUNTS = 16
MAX_ROTORS = 32  # on each mount

Item = bool | int | float | str
Value = Item | tuple[Item, ...]
Floats = tuple[float, ...]
ZERO: Floats = (0.0, 0.0, 0.0)
_Default = TypeVar("_Default", bound=Value)
_Group = TypeVar("_Group")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Spec:
    """One parameter. Its type is that of its default; a tuple makes it a list."""

    name: str
    default: Value
    unit: str
    description: str
    low: float = -1e9
    high: float = 1e9
    choices: tuple[Item, ...] = ()
    lengths: tuple[int, ...] | range | None = None  # of a list; the default's own length if None
    item: type | None = None  # of a list whose default is empty
    live: bool = False  # may change while a node runs

    @property
    def kind(self) -> type:
        """The type of the value, or of a list's items."""
        return self.item or type(self.default[0] if isinstance(self.default, tuple) else self.default)

    @property
    def allowed(self) -> str:
        """The permitted values, in words; empty if any will do."""
        if self.choices:
            return "one of " + ", ".join(str(choice) or "empty" for choice in self.choices)
        if self.kind in (int, float) and self.low > -1e9:
            return f"from {self.low:g} to {self.high:g}" if self.high < 1e9 else f"at least {self.low:g}"
        return ""

    def check(self, raw: object) -> Value:
        """``raw`` as this parameter's type. Raises InputError, naming the parameter."""
        if not isinstance(self.default, tuple):
            return self._check_item(raw)
        if isinstance(raw, str | dict) or not isinstance(raw, Collection):
            raise self._refusal("a list such as [1.0, 2.0]", raw)
        lengths = self.lengths or (len(self.default),)
        if len(raw) not in lengths:
            counts = " or ".join(map(str, lengths))
            if isinstance(lengths, range):
                counts = f"{lengths[0]} to {lengths[-1]}"
            raise InputError(f"{self.name} must have {counts} items, not {len(raw)}")
        return tuple(self._check_item(item) for item in raw)

    def _check_item(self, raw: object) -> Item:
        if raw is None or isinstance(raw, list | tuple | dict):
            raise self._refusal("a single value", raw)
        text = str(raw).strip()
        if self.kind is bool:
            if text.lower() not in _TRUTH:
                raise self._refusal("true or false", raw)
            return _TRUTH[text.lower()]
        if self.kind is str:
            if "\ufffd" in text:
                raise InputError(f"{self.name} has characters of an unknown encoding; save the file as UTF-8")
            if self.choices and text.lower() not in self.choices:
                raise self._refusal(self.allowed, raw, nearest(text, map(str, self.choices)))
            return text.lower() if self.choices else text
        return self._check_number(text)

    def _check_number(self, text: str) -> float:
        try:
            number = float(text.replace("\u2212", "-"))
        except ValueError:
            raise self._refusal("a number", text, "; use a decimal point" if "," in text else "") from None
        if not math.isfinite(number):
            raise self._refusal("a finite number", text)
        if self.kind is int and not number.is_integer():
            raise self._refusal("a whole number", text)
        if not self.low <= number <= self.high or (self.choices and number not in self.choices):
            raise self._refusal(self.allowed if number <= 1e9 and self.allowed else "within ±1e9", text)
        return self.kind(number)

    def _refusal(self, wanted: str, raw: object, hint: str = "") -> InputError:
        shown = "nothing" if raw is None else repr(raw)[:60]
        return InputError(f"{self.name} must be {wanted}, not {shown}{hint}")


def setting(
    default: _Default,
    unit: str,
    description: str,
    low: float = -1e9,
    high: float = 1e9,
    choices: tuple[Item, ...] = (),
    lengths: tuple[int, ...] | range | None = None,
    item: type | None = None,
    live: bool = False,
) -> _Default:
    """A field of a group of settings. The arguments are those of ``Spec``; the name is the field's own."""
    spec = Spec("", default, unit, description, low, high, choices, lengths, item, live)
    return dataclasses.field(default=default, metadata={"spec": spec})


def specs_of(group: object, prefix: str = "") -> Iterator[Spec]:
    """The specs of a dataclass's ``setting`` fields, and of the groups within it, under dotted names."""
    assert dataclasses.is_dataclass(group)
    for field in dataclasses.fields(group):
        if "spec" in field.metadata:
            yield dataclasses.replace(field.metadata["spec"], name=prefix + field.name)
        elif dataclasses.is_dataclass(field.default):
            yield from specs_of(field.default, f"{prefix}{field.name}.")


def filled(group: _Group, values: Mapping[str, object]) -> _Group:
    """A copy of a group with checked values, under dotted names, in its fields."""
    assert dataclasses.is_dataclass(group) and not isinstance(group, type)
    changes = {key: value for key, value in values.items() if "." not in key}
    for name in {key.split(".")[0] for key in values if "." in key}:
        inner = {key.split(".", 1)[1]: value for key, value in values.items() if key.startswith(f"{name}.")}
        changes[name] = filled(getattr(group, name), inner)
    return cast(_Group, dataclasses.replace(group, **changes))
