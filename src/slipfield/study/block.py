"""What all the blocks of a study share: they are frozen, and know their keys."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

from slipfield.common.errors import BadValue
from slipfield.study.values import (
    nearest,
)


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    read_elsewhere: ClassVar[tuple[str, ...]] = ()  # keys that may stand beside its own

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    hint = nearest(key, [*known, *cls.read_elsewhere])
                    raise BadValue((key,), f"unknown key; {hint}")
        return data
