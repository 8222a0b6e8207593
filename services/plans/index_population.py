"""Placing the population that a hedge pays on in the plan's mortality model."""

from models.mortality import Mortality
from models.plans.requests import PlanRequest
from models.problems import InvalidRequestError, located
from services.catalogue import Intake
from services.mortality.forecast import is_same_population, load_population
from services.mortality.table import to_table


def with_index(request: PlanRequest, intake: Intake) -> tuple[Mortality, int]:
    """The mortality request with the index in its group, and the index's place: 0 is the plan."""
    mortality, index = request.mortality, request.hedge.index if request.hedge else None
    if index is None:
        return mortality, 0
    if mortality.dataset is None or (
        mortality.model != "li_lee" and "model" in mortality.model_fields_set
    ):
        raise InvalidRequestError.at(
            "mortality",
            "model",
            detail="A hedge on an index needs both populations in one model. Use `li_lee`, fitted "
            "to a dataset.",
        )
    mortality = mortality.model_copy(update={"model": "li_lee"})
    with located("hedge", "index"):
        wanted = load_population(index, intake)
    with located("mortality"):
        assert mortality.dataset is not None
        group = [intake.dataset(mortality.dataset, to_table, mortality.sex)]
        for number, population in enumerate(mortality.related):
            with located("related", number):
                group.append(load_population(population, intake))
    for place, table in enumerate(group):
        if is_same_population(table, wanted):
            return mortality, place
    return mortality.model_copy(update={"related": [*mortality.related, index]}), len(group)
