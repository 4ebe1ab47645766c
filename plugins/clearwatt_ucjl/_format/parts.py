"""What all parts of an instance share. They are validated with the number of periods as the context."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

_Value = TypeVar("_Value")


def _for_each_period(value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if not isinstance(value, list):
        return handler([value]) * info.context
    if len(value) != info.context:
        raise ValueError(f"it has {len(value)} values for {info.context} time steps")
    return handler(value)


def refused_if(is_wrong: Callable[[Any], object], message: str) -> AfterValidator:
    """A check of one key. `{}` in the message stands for its value."""

    def checked(value: Any) -> Any:
        if is_wrong(value):
            raise ValueError(message.format(value))
        return value

    return AfterValidator(checked)


Series: TypeAlias = Annotated[tuple[_Value, ...], WrapValidator(_for_each_period)]
Number: TypeAlias = Annotated[float, Field(strict=True, gt=-1e15, lt=1e15)]
Amount: TypeAlias = Annotated[float, Field(strict=True, ge=0, lt=1e15)]
Limit: TypeAlias = Annotated[float, Field(strict=True, ge=0)]
Penalty: TypeAlias = Annotated[float, Field(strict=True, gt=0, lt=1e12)]
Investment: TypeAlias = Annotated[
    float, refused_if(bool, "a market does not choose investments: set this to 0, or remove the candidate")
]


def key(name: str, default: Any = ...) -> Any:
    return Field(default, alias=name, validate_default=True)


def varies(series: tuple[object, ...]) -> bool:
    return len(set(series)) > 1


class Part(BaseModel):
    """Unknown keys are kept, so that they can be reported."""

    model_config = ConfigDict(frozen=True, extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data
