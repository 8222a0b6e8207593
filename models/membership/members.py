"""The members of a plan, one row for each person or group of like people."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from models.base import Age, Money, Name, RequestModel, Share, fraction, whole

MAX_INLINE_MEMBERS = 20_000

MemberSex = Literal["male", "female"]
Status = Literal["active", "deferred", "pensioner", "survivor"]
SEXES: tuple[MemberSex, ...] = ("male", "female")
STATUSES: tuple[Status, ...] = ("active", "deferred", "pensioner", "survivor")
Growth = Annotated[float, fraction(-0.05, 0.2)]


def _require_text(value: Any) -> Any:
    # A number would be taken for seconds since 1970.
    if not isinstance(value, str | date):
        raise ValueError("Write a date as text, such as 1960-03-25.")
    return value


class Member(RequestModel):
    age: Age | None = Field(None, description="At the nearest birthday on the valuation date.")
    date_of_birth: Annotated[date, BeforeValidator(_require_text)] | None = Field(
        None, description="Instead of `age`."
    )
    sex: MemberSex
    status: Status
    annual_benefit: Money = Field(description="For each person: in payment, or accrued so far.")
    retirement_age: Age | None = Field(None, description="Of an active or deferred member.")
    count: Annotated[int, whole(1, 10**8)] = Field(1, description="People in this row.")
    indexation: Growth = Field(0, description="Yearly increase once in payment.")
    revaluation: Growth = Field(0, description="Yearly increase until retirement.")
    spouse_share: Share = Field(
        0, description="The share of the benefit that continues to a spouse of the other sex."
    )
    spouse_age_gap: Annotated[int, whole(-60, 60)] = Field(
        0, description="The member's age less the spouse's."
    )
    guarantee_years: Annotated[int, whole(0, 50)] = Field(
        0, description="Paid whether alive or not: years from retirement, or years left if retired."
    )
    annual_accrual: Money = Field(
        0, description="Benefit that an active earns in each future year."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.age is None) == (self.date_of_birth is None):
            raise ValueError("Give exactly one of `age` and `date_of_birth`.")
        if self.annual_accrual and self.status != "active":
            raise ValueError("Only an active member has `annual_accrual`. Leave it out.")
        if self.spouse_share and self.status == "survivor":
            raise ValueError("A survivor's pension does not pass on. Leave out `spouse_share`.")
        return self


class MembersDataset(RequestModel):
    dataset: Name = Field(description="The id of an upload of type `members`.")


Members = Annotated[
    Annotated[list[Member], Field(min_length=1, max_length=MAX_INLINE_MEMBERS), Tag("<list>")]
    | Annotated[MembersDataset, Tag("<object>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<object>"),
]
