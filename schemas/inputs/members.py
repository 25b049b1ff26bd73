"""The `members` input. Its reader validates it, and reduces it to `exposure` and `deaths` with the reason as cause."""

import pandas as pd
import pandera.pandas as pa

from .base import InputModel, Passes, passes
from .fields import Day, Number, Text, column
from .role import Role

BAD_WEIGHT = ("bad-weight", "The weight is empty, negative or above 100 000 million. Correct it, or ignore the column.")


class Members(InputModel):
    """One row for each spell of membership. Rows may repeat, as members need no id."""

    date_of_birth: Day = column("The day of birth.")
    date_of_entry: Day = column("The first day at risk.")
    date_of_exit: Day = column("The day of exit; null while the member is still in.")
    exit_reason: Text = column("Why the member left, such as `death`.")
    weight: Number = column("An amount, such as the pension; null without weights.", ge=0, le=1e11, fault=BAD_WEIGHT)

    @pa.dataframe_check(
        title="entry-before-birth",
        error="The entry on {date_of_entry} is before the birth on {date_of_birth}. Correct one of the dates.",
    )
    @classmethod
    def entry_follows_birth(cls, rows: pd.DataFrame) -> Passes:
        return passes(rows, (rows["date_of_entry"] < rows["date_of_birth"]).to_numpy(bool, na_value=False))

    @pa.dataframe_check(
        title="exit-before-entry",
        error="The exit on {date_of_exit} is before the entry on {date_of_entry}. Correct one of the dates.",
    )
    @classmethod
    def exit_follows_entry(cls, rows: pd.DataFrame) -> Passes:
        return passes(rows, (rows["date_of_exit"] < rows["date_of_entry"]).to_numpy(bool, na_value=False))


MEMBERS = Role(
    "members",
    Members,
    noun="members",
    holds="spells",
    additive=True,
    reference=False,
    needed_every_year=False,
    needed_every_age=False,
    change_source=None,
)
