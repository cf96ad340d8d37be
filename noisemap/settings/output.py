"""Settings of the files written."""

from pydantic import Field

from noisemap.settings.base import Table


class Output(Table):
    """The `[output]` table."""

    bands: bool = Field(False, description="add unweighted band levels to receivers and facades")
