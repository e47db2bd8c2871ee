"""Save a fit as a pack."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tomli
import tomli_w

from relpack.analyses.fit.modes.result import ModesFit
from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.fit.to_pack import is_saved_fit, pack_document, pack_name
from relpack.analyses.packs.examples import check_pack
from relpack.api.arguments import several
from relpack.core import size_limits
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.files import read_text, write_file
from relpack.core.plugins.registry import PathLike, Registry, registry_for


def name_for(path: Path, registry: Registry) -> str:
    """Name the pack after its file, or after its folder if the file is `pack.toml`. The name must not be taken."""
    where = argument_name("save_pack", value=str(path))
    if path.suffix.lower() != ".toml":
        raise RelpackError(f"{where}: a pack must be a .toml file.")
    name = pack_name(path.resolve().parent.name if path.name == "pack.toml" else path.stem)
    if name.casefold() in registry.pack_names():
        other = Path(registry.pack_header(name)[1])
        if not (path.exists() and other.exists() and path.samefile(other)):
            raise RelpackError(
                f"{where}: a pack is named after its file, and {name} is taken. Choose another file name."
            )
    return name


def _require_replaceable(path: Path) -> None:
    """Refuse to replace a file that holds anything but an earlier saved fit."""
    try:
        if not path.is_file() or not path.stat().st_size:
            return
        if is_saved_fit(tomli.loads(read_text(path, size_limits.TOML_BYTES))):
            return
    except (RelpackError, OSError, ValueError, RecursionError):
        pass
    raise RelpackError(f"{path} exists and is not a saved fit, so it is not written over. Choose another file name.")


def save_fit(
    result: Fit | GroupedFit | ModesFit,
    path: PathLike,
    *,
    origin: str,
    warnings: Iterable[str] = (),
    packs: Iterable[PathLike] = (),
    registry: Registry | None = None,
) -> None:
    """Save a fit as a pack, as `fit` does with `save_pack`. It is for a plugin that works out the data that it fits.

    The pack is written only after a trial copy has been loaded and has reproduced the fit. Its path is then the
    result's `saved_pack`.

    Args:
        result: What `relpack.fit` returned. None of its `files` is written over.
        path: A .toml file, after which the pack is named. An earlier saved fit is replaced, but no other file is.
        origin: The data as the pack should cite them, such as the name of their file.
        warnings: What every use of the saved life should warn of, each as a clause that starts in lower case.
        packs: The paths of more packs to load, as they were given to `fit`.
        registry: The packs and plugins that were given to `fit`, if any.

    Raises:
        RelpackError: If the pack's name is taken, the file can't be written, or the pack would not reproduce the fit.

    Examples:
        >>> import pathlib, tempfile, relpack
        >>> fit = relpack.fit({"hours": [54, 187, 216, 240], "status": ["F", "F", "F", "S"]})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     relpack.save_fit(fit, pathlib.Path(folder, "lamp.toml"), origin="the lamp test")
        ...     saved = relpack.evaluate("lamp:life", {}, packs=[fit.saved_pack])
        >>> round(saved.value), round(fit.parameters["scale"].estimate)
        (218, 218)
    """
    path, registry = Path(path), registry_for(registry, packs)
    name = name_for(path, registry)
    _require_replaceable(path)
    with np.errstate(all="ignore"):
        content = tomli_w.dumps(pack_document(name, origin, result, registry.pack, several(warnings))).encode()
    with TemporaryDirectory() as folder:
        trial = Path(folder, "trial.toml")
        trial.write_bytes(content)
        check = check_pack(name, registry.with_packs([trial], replace=True))
    if faults := [fault.replace(str(trial), str(path)) for fault in [*check.problems, *check.failures]]:
        raise RelpackError(f"{path} was not written, because the pack would not reproduce the fit.", *faults)
    write_file(path, content, result.files)
    result.saved_pack = str(path)
