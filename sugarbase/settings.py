"""Settings are declared once. The form, the flags, the PARAMETERS sheet and the reference follow."""

import difflib
import json
import re
import tomllib
import types
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sugarbase.errors import InputError, SettingsError, located
from sugarbase.io.paths import as_path
from sugarbase.io.text import read_text

ESSENTIAL = "Essential"
FORMAT_VERSION = 1
# The value that leaves a setting to the run. A number is left to it by giving none.
AUTO = "auto"

Kind = Literal["integer", "number", "switch", "choice", "text", "file"]
_KINDS: dict[object, Kind] = {int: "integer", float: "number", bool: "switch", str: "text", Path: "file"}


def setting(
    default: Any,
    title: str,
    help_text: str,
    *,
    group: str = ESSENTIAL,
    unit: str = "",
    bounds: tuple[float, float] | None = None,
    suffixes: tuple[str, ...] = (),
    flag: str = "",
    suggestions: tuple[str, ...] = (),
) -> Any:
    """Declare a field. `suffixes` are the files that the app's browser offers for a path.

    `suggestions` are offered for a text, which may also be anything else.
    """
    low, high = bounds or (None, None)
    extra: dict[str, Any] = {
        "group": group,
        "unit": unit,
        "bounds": bounds,
        "suffixes": suffixes,
        "own_flag": flag,
        "suggestions": suggestions,
    }
    return Field(default, title=title, description=help_text, ge=low, le=high, json_schema_extra=extra)


@dataclass(frozen=True)
class SettingInfo:
    key: str
    title: str
    help_text: str
    default: Any
    kind: Kind
    choices: tuple[str, ...]
    group: str
    unit: str
    bounds: tuple[float, float] | None
    suffixes: tuple[str, ...]
    own_flag: str
    suggestions: tuple[str, ...]
    # Whether its default holds only until the runs or their folder say otherwise
    gives_way: bool = False

    @property
    def flag(self) -> str:
        return self.flags[0]

    @property
    def flags(self) -> list[str]:
        """The original tool's spellings, and then ours."""
        return list(dict.fromkeys([*self.own_flag.split(), "--" + self.key.replace("_", "-")]))

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def expected(self) -> str:
        if self.bounds:
            noun = "a whole number" if self.kind == "integer" else "a number"
            return f"{noun} from {self.bounds[0]:,.10g} to {self.bounds[1]:,.10g}"
        by_kind = {"switch": "on or off", "choice": " or ".join(self.choices), "file": "a path"}
        return by_kind.get(self.kind, "text")


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, defer_build=True
    )
    # Environment variables that the command line reads, and the key that each sets.
    environment: ClassVar[dict[str, str]] = {}
    # Settings whose default may be overruled, unlike the same value when it is given.
    giving_way: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def describe(cls) -> list[SettingInfo]:
        described = []
        for key, field in cls.model_fields.items():
            annotation: Any = field.annotation
            if isinstance(annotation, types.UnionType):
                annotation = get_args(annotation)[0]
            choices = get_args(annotation) if get_origin(annotation) is Literal else ()
            extra: Any = field.json_schema_extra
            kind = "choice" if choices else _KINDS[annotation]
            texts = (field.title or key, field.description or "")
            gives_way = key in cls.giving_way
            described.append(
                SettingInfo(key, *texts, field.default, kind, choices, **extra, gives_way=gives_way)
            )
        return described

    @classmethod
    def from_values(cls, given: Mapping[str, object]) -> Self:
        """Settings from typed or stored values, by key, flag or title. Raises SettingsError."""
        described = {info.key: info for info in cls.describe()}
        values = {key: _tidy(described[key], value) for key, value in cls.by_key(given).items()}
        try:
            settings = cls.model_validate(cls.implied(values) | values)
        except ValidationError as error:
            wrong = [described[str(problem["loc"][0])] for problem in error.errors()]
            raise SettingsError({info.key: _complaint(info, values[info.key]) for info in wrong}) from None
        if conflicts := settings.conflicts():
            raise SettingsError(conflicts)
        return settings

    @classmethod
    def by_key(cls, given: Mapping[str, object]) -> dict[str, object]:
        keys = {
            _spelling(name): info.key
            for info in cls.describe()
            for name in (info.key, info.flag, info.title, info.label)
        }
        given = cls.adapt(given)
        for name in given:
            if _spelling(name) not in keys:
                close = difflib.get_close_matches(_spelling(name), keys, n=1)
                hint = f"Did you mean '{keys[close[0]]}'?" if close else "--help lists the settings."
                raise SettingsError({name: f"There is no setting '{name}'. {hint}"})
        return {keys[_spelling(name)]: value for name, value in given.items()}

    @classmethod
    def adapt(cls, given: Mapping[str, object]) -> dict[str, object]:
        """Translate the original tool's own way of giving its parameters."""
        return dict(given)

    @classmethod
    def implied(cls, given: Mapping[str, object]) -> dict[str, object]:
        """Defaults that follow from the values that were given."""
        return {}

    def conflicts(self) -> dict[str, str]:
        """Messages, by key, for values that are each valid but do not go together."""
        return {}

    def is_left_to_run(self, key: str) -> bool:
        value = getattr(self, key, "")
        return value is None or str(value).casefold() == AUTO

    def to_values(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def given_values(self) -> dict[str, Any]:
        """The values that were given, even if they equal the default."""
        return self.model_dump(mode="json", exclude_unset=True)


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _tidy(info: SettingInfo, value: object) -> object:
    if info.kind == "file" and isinstance(value, str | Path):
        return as_path(value) if str(value).strip() else None
    if isinstance(value, bool) and info.bounds:
        return str(value)
    if not isinstance(value, str):
        return value
    text = value.strip()
    if info.default is None and text.casefold() in ("", AUTO):
        return None
    if info.kind == "choice":
        return next((choice for choice in info.choices if choice.casefold() == text.casefold()), text)
    # "1,000" could be one or a thousand, so only an unmistakable decimal comma is accepted.
    if info.bounds and re.fullmatch(r"\d+,(\d{1,2}|\d{4,})|0,\d+", text):
        return text.replace(",", ".")
    return text


def _complaint(info: SettingInfo, value: object) -> str:
    given = "is empty" if value in (None, "") else f"is '{value}'"
    return f"{info.label} {given}, but must be {info.expected.replace(',', '')}."


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Report a bad file under the setting that names it, so that the app shows the error by that field."""
    try:
        yield
    except InputError as error:
        raise SettingsError({key: str(error)}) from error


def settings_file_bytes(values: Mapping[str, object]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **values}, indent=2, default=str).encode()


def _given_in(manifest: Mapping[str, Any], model: type[Settings]) -> dict[str, object]:
    """The settings that repeat an analysis: what it learned, or only took by default, is left unset again."""
    details = manifest["details"] if isinstance(manifest.get("details"), dict) else {}
    learned = details.get("left_to_the_run", ())
    defaults = {info.key: info.default for info in model.describe()}
    # Earlier releases did not record what was given.
    given = details.get("given", defaults.keys() - set(model.giving_way))
    unset = {key: default for key, default in defaults.items() if key not in given}
    return {
        key: value
        for key, value in manifest["settings"].items()
        if key not in learned and not (key in unset and value == unset[key])
    }


def read_settings_file(path: Path, model: type[Settings]) -> dict[str, object]:
    """Values by key from a JSON or TOML file, or from an earlier analysis.json."""
    text = read_text(path)
    try:
        is_json = text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json"
        values = json.loads(text) if is_json else tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path.name} is not valid JSON or TOML: {error}. Correct that place.") from error
    if not isinstance(values, dict):
        raise InputError(f'{path.name} must name its settings, like {{"min_rt_min": 3}}.')
    if isinstance(values.get("settings"), dict):
        values = _given_in(values, model)
    elif values.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{path.name} is in a newer settings format. Update SugarBase to read it.")
    with located(path.name):
        by_key = model.by_key(values)
    for info in model.describe():
        # A relative path means the same wherever the command is run from.
        value = by_key.get(info.key)
        if info.kind == "file" and isinstance(value, str) and value.strip():
            by_key[info.key] = path.parent / Path(value).expanduser()
    return by_key
