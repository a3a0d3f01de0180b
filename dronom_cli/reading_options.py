"""The options that say how a file is read, shared by `import` and `backtest --data`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from dronom.errors import UsageError
from dronom.series import NAMES

if TYPE_CHECKING:
    from dronom.settings.inbox import ReadOptions


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


Series = Annotated[
    list[str] | None, _option("--series", "NAME", f"What the values are: {', '.join(NAMES)} or members.")
]
Column = Annotated[
    list[str] | None,
    _option("--column", "HEADER", "The column to take; * matches any text. Repeat it to pair or add up."),
]
Timezone = Annotated[
    str | None, _option("--timezone", "ZONE", "The zone of bare times: Europe/Helsinki, CET, UTC, UTC+02:00.")
]
Unit = Annotated[
    str | None, _option("--unit", "UNIT", "MW, kW, MWh or kWh a period; EUR/MWh, c/kWh, EUR/kWh.")
]
Stamps = Annotated[str | None, _option("--stamps", "start|end", "Which end of its period a time marks.")]
Minutes = Annotated[
    int | None, _option("--minutes", "N", "The length of a period, if the times do not show it.")
]
DateOrder = Annotated[str | None, _option("--date-order", "dmy|mdy", "How to read a date like 01/02/2024.")]
Decimal = Annotated[str | None, _option("--decimal", "point|comma", "How to read a number like 1,234.")]
Duplicates = Annotated[
    str | None, _option("--duplicates", "first|last", "Which of two values for one period is right.")
]
TimeColumn = Annotated[str | None, _option("--time-column", "HEADER", "The column with the periods' times.")]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")]


def read_options(ctx: typer.Context) -> "ReadOptions":
    """The options of the running command, from those of its parameters that are named as in `ReadOptions`."""
    from pydantic import ValidationError

    from dronom.settings.inbox import ReadOptions

    given = {name: value for name in ReadOptions.model_fields if (value := ctx.params.get(name)) is not None}
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        flag = f"--{str(problem['loc'][0]).replace('_', '-')}" if problem["loc"] else "--series and --column"
        raise UsageError(f"{flag}: {problem.get('ctx', {}).get('error') or problem['msg']}.") from None
