"""What all tables of a project file share."""

from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from noisemap.files.text import squashed


def choices_in(annotation: Any) -> list[Any]:
    """The words that a type allows."""
    inner = get_args(annotation)
    return list(inner) if get_origin(annotation) is Literal else [word for part in inner for word in choices_in(part)]


class Table(BaseModel):
    """A table of settings. An unknown key is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("this is not a switch, so it cannot be true or false")
        return value

    @field_validator("*", mode="before")
    @classmethod
    def _choice_however_written(cls, value: Any, info: ValidationInfo) -> Any:
        """NMPB-2008 is nmpb2008."""
        if not isinstance(value, str) or not squashed(value):
            return value
        choices = choices_in(cls.model_fields[str(info.field_name)].annotation)
        return next((word for word in choices if isinstance(word, str) and squashed(word) == squashed(value)), value)
