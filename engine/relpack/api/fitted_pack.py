"""Save a fit as a pack."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tomli_w

from relpack.analyses.fit.result import Fit, GroupedFit
from relpack.analyses.fit.to_pack import pack_document, pack_name
from relpack.analyses.packs.examples import check_pack
from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.files import write_file
from relpack.core.plugins.registry import Registry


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


def save_pack(result: Fit | GroupedFit, path: Path, origin: str, registry: Registry) -> None:
    """Write the fit as a pack, but only after a trial copy has been loaded and has reproduced the fit."""
    name = name_for(path, registry)
    fits = result.groups if isinstance(result, GroupedFit) else {"": result}
    with np.errstate(all="ignore"):
        content = tomli_w.dumps(pack_document(name, origin, fits, registry.pack)).encode()
    with TemporaryDirectory() as folder:
        trial = Path(folder, "trial.toml")
        trial.write_bytes(content)
        check = check_pack(name, registry.with_packs([trial], replace=True))
    if faults := [fault.replace(str(trial), str(path)) for fault in [*check.problems, *check.failures]]:
        raise RelpackError(f"{path} was not written, because the pack would not reproduce the fit.", *faults)
    write_file(path, content, result.files)
    result.saved_pack = str(path)
