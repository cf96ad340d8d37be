"""What all tables of a project file share."""

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """A table of settings. An unknown key is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True)
