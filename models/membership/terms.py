"""What every job on a membership takes."""

from pydantic import Field

from models.base import Age, Flag, Year
from models.job_request import JobRequest
from models.membership.basis import Basis, Discount, Payments
from models.membership.members import Members
from models.mortality import Mortality

USUAL_MAX_AGE = 120


class MembershipTerms(JobRequest):
    members: Members | None = Field(None, description='A list, or `{"dataset": id}`.')
    valuation_year: Year | None = Field(
        None, description="Values are at 1 January. Default: a fitted model's last year."
    )
    basis: Basis = Basis()
    mortality: Mortality | None = Field(
        None, description="A fitted model: the single cohort's, or for each sex that has none."
    )
    discount: Discount | None = None
    payments: Payments = Payments()
    future_accrual: Flag = Field(False, description="Count actives' service up to retirement.")
    individual_risk: Flag = Field(
        True, description="Simulate the chance in a limited number of members' lifetimes."
    )


class StandaloneTerms(MembershipTerms):
    """For the jobs that have no `plan` to hold these."""

    discount: Discount
    retirement_age: Age | None = Field(None, description="For members whose row has none.")
    max_age: Age = Field(USUAL_MAX_AGE, description="Nobody reaches the birthday after this one.")
