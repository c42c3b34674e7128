"""The settings of a source: where files lie, how to read them, and the market that they belong to."""

from typing import Any, Literal

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, field_validator, model_validator

from rvlib.market.clock import parse_hours, parse_step, step_label
from rvlib.market.names import usual_name
from rvlib.readers.containers.objects import check_url
from rvlib.readers.options import Keys, read_options


class SourceSettings(BaseModel):
    """The source flags of `rvpipe run`, or one `[[source]]` of the settings. None means not given."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    path: str
    symbol: str | None = None
    calendar: str | None = None
    hours: str | None = None
    venue: str | None = None
    sampling: str | None = None
    format: str | None = None
    timezone: str | None = Field(None, validation_alias=AliasChoices("timezone", "tz"))
    columns: list[str] | None = None
    map: dict[str, str] | None = None
    time_format: str | None = None
    bar_stamp: Literal["start", "end"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    epoch_is_local: bool | None = None
    symbol_pattern: str | None = None
    wide: bool | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _split_columns(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    @field_validator("map", mode="before")
    @classmethod
    def _split_map(cls, value: Any) -> Any:
        entries = [value] if isinstance(value, str) else value
        if not isinstance(entries, list | tuple):
            return value
        for entry in entries:
            if "=" not in str(entry):
                raise ValueError(f"map is {entry!r}. Write it as role=column, such as bid=BestBid.")
        return dict(entry.split("=", 1) for entry in entries) or None

    @field_validator("calendar")
    @classmethod
    def _usual_name(cls, value: str | None) -> str | None:
        return value and usual_name(value)

    @field_validator("sampling")
    @classmethod
    def _usual_label(cls, value: str | None) -> str | None:
        return None if value is None else step_label(parse_step(value))

    @model_validator(mode="after")
    def _check(self) -> "SourceSettings":
        check_url(self.path)
        if self.hours not in (None, "calendar"):
            parse_hours(self.hours or "")
        if self.epoch_is_local and not self.timezone:
            raise ValueError(
                "--epoch-is-local needs the time zone of the clock that the epochs count, as in --tz Europe/Athens."
            )
        if self.symbol and self.symbol_pattern:
            raise ValueError("--symbol and --symbol-pattern both give the symbol. Leave one of them out.")
        read_options(self.keys)
        return self

    @property
    def keys(self) -> Keys:
        return self.model_dump(exclude={"path"}, exclude_none=True)

    @property
    def name(self) -> str:
        """Tells configured sources apart: two may read different symbols from the same files."""
        return f"{self.path} {self.symbol}" if self.symbol else self.path


def apply_change(keys: Keys, before: Keys, after: Keys) -> Keys:
    """`keys` with the edit that turned `before` into `after`. Keys that the edit did not touch stay."""
    kept = {name: value for name, value in keys.items() if name in after or name not in before}
    return kept | {name: value for name, value in after.items() if before.get(name) != value}
