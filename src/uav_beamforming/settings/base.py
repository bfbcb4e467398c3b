"""What all sections of the settings share: strict types, no unknown keys, paths relative to the file."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Strict, ValidationInfo


class Section(BaseModel):
    """A frozen group of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _existing_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    found = (folder / path.expanduser()).resolve()
    if not found.is_file():
        raise ValueError(f"no such file: {found}")
    return found


# Strict, so that `true` and "3" are not numbers. An integer is still a fine float.
Number = Annotated[float, Strict()]
Count = Annotated[int, Strict()]
Switch = Annotated[bool, Strict()]
Pair = tuple[Number, Number]
File = Annotated[Path, AfterValidator(_existing_file)]
