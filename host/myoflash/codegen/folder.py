"""An export on disk.

Users compile every source in the folder, so files of an earlier export must not linger. A list
of what was written tells those from the user's own files, which are never touched.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from myoflash.errors import MyoflashError
from myoflash.files import write_files

_LIST = ".myoflash-files"
SOURCE_SUFFIXES = (".c", ".h", ".cpp", ".hpp")


def _listed(folder: Path) -> set[str]:
    try:
        names = (folder / _LIST).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return set()
    inside = folder.resolve()
    return {n for n in names if "\0" not in n and inside in (folder / n).resolve().parents}


def write_export(folder: Path, files: Mapping[str, str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise MyoflashError(f"{folder} is a file.", "Give a folder to export into.")
    earlier = _listed(folder)
    for name in files:
        is_ours = name in earlier or Path(name).name.startswith(("mf_", "myoflash_", "eml_"))
        if (folder / name).exists() and not is_ours:
            raise MyoflashError(
                f"{folder / name} exists, and no export wrote it.", "Export into another folder."
            )
    write_files(folder, {**files, _LIST: "".join(f"{name}\n" for name in sorted(files))})
    for name in earlier - set(files) - {_LIST}:
        if (folder / name).is_file():
            (folder / name).unlink()


def read_export(folder: Path) -> dict[str, str]:
    """The sources of an export, or of an exported library, as they are now."""
    home = next((f for f in (folder, folder / "src") if (f / "myoflash_model.h").is_file()), None)
    if home is None:
        raise MyoflashError(
            f"{folder} holds no myoflash_model.h.", "Give a folder that `myoflash export` wrote."
        )
    paths = (path for path in sorted(home.iterdir()) if path.suffix in SOURCE_SUFFIXES)
    return {path.name: path.read_text(encoding="utf-8", errors="replace") for path in paths}
