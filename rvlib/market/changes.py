"""The settings' changes to a calendar. This module loads no numerical library."""

import datetime

from pydantic import BaseModel, ConfigDict, field_validator, model_validator

from rvlib.market.clock import parse_hours
from rvlib.market.names import check_calendar


class SessionChange(BaseModel):
    """One `[[session]]` of the settings: a day that a calendar lacks, a closed day, or other hours."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    calendar: str
    date: datetime.date
    until: datetime.date | None = None
    """If given, the change holds for each of the calendar's trading days from `date` to this one."""
    hours: str | None = None
    closed: bool = False

    @field_validator("calendar")
    @classmethod
    def _known(cls, name: str) -> str:
        check_calendar(name.strip().upper())
        return name.strip().upper()

    @model_validator(mode="after")
    def _check(self) -> "SessionChange":
        if self.hours is not None:
            parse_hours(self.hours)
        if self.hours and self.closed:
            raise ValueError(
                f"The entry for {self.date} is closed and also has hours. Remove one of the two."
            )
        if self.span[1] < self.date:
            raise ValueError(f"The entry for {self.date} ends before it begins. Correct `until`.")
        return self

    @property
    def span(self) -> tuple[datetime.date, datetime.date]:
        return self.date, self.until or self.date

    def covers(self, day: datetime.date) -> bool:
        return self.date <= day <= self.span[1]
