"""The `areas` input."""

from .base import InputModel
from .fields import Text, column
from .role import Role


class Areas(InputModel):
    """The regions that get tables. Any further column is a grouping, such as the county. Rows may repeat.

    A column `name` gives what pages and exports call a region that goes by a code. The columns `from` and `to` give the
    first and the last year in which a row's groupings hold.
    """

    region: Text = column("The name that the tables bear.")
    alias: Text = column("Another name under which a file has this region, or a part of it.")


AREAS = Role(
    "areas",
    Areas,
    noun="areas",
    holds="names",
    additive=False,
    reference=True,
    needed_every_year=False,
    needed_every_age=False,
    change_source=None,
)
