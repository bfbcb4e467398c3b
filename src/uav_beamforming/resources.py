"""Finding the files of `config/` and `launch/`, in a checkout or an installed package."""

from pathlib import Path

from uav_beamforming.errors import InputError

PACKAGE = "uav_beamforming"


def share_directory() -> Path:
    """The folder that holds `config/`: the checkout, or `share/uav_beamforming` under the install prefix."""
    here = Path(__file__).resolve()
    candidates = [here.parents[2], *(prefix / "share" / PACKAGE for prefix in here.parents)]
    for folder in candidates:
        if (folder / "config" / "scenarios").is_dir():
            return folder
    raise InputError(f"the package's config folder is missing from the installation at {here.parent}")


def find_scenario(name: str | Path) -> Path:
    """A settings file by its path, or a shipped scenario by its bare name, such as `default`."""
    path = Path(name)
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return path
    shipped = {file.stem: file for file in (share_directory() / "config" / "scenarios").glob("*.yaml")}
    if path.name not in shipped:
        raise InputError(f"{name}: no such file, and not a shipped scenario ({', '.join(sorted(shipped))})")
    return shipped[path.name]
