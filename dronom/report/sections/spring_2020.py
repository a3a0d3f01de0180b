"""The paper's case: spring 2020, when two price spikes met a shortfall."""

from datetime import date

from dronom.market.calendar import day_end, day_start
from dronom.report.blocks import Section, Text
from dronom.report.sections import drops, profit
from dronom.report.study import Study

_FIRST_DAY, _LAST_DAY = date(2020, 3, 1), date(2020, 5, 31)
_CRASHES = 2


def sections(study: Study) -> list[Section]:
    """One section, or none if the study has no period in that spring."""
    spring = study.between(day_start(_FIRST_DAY), day_end(_LAST_DAY))
    if spring.main.periods.empty:
        return []
    about = Text(
        f"The season that the paper studies, on this backtest's data from {spring.days}. Below the curves "
        f"are the deepest drops of {study.main.name}, and how each policy fared in them."
    )
    return [
        Section("Spring 2020", "Spring 2020", [about, profit.charts(spring), drops.deepest(spring, _CRASHES)])
    ]
