"""The process behind `relpack` and `python -m relpack`."""

import gc
import io
import sys


def main() -> None:
    # Start-up makes many objects and little garbage. Collecting it would take a tenth of a short run.
    gc.set_threshold(200_000)
    # jsonschema imports these, if installed, for format checks that relpack never uses. They can take a second.
    for name in ("rfc3987", "rfc3987_syntax"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    try:
        from relpack.cli.main import cli

        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="relpack-transliterate")
        cli(prog_name="relpack")
    except KeyboardInterrupt:  # Ctrl-C during the imports, before the command can handle it.
        sys.exit(130)
    finally:
        gc.freeze()  # This skips the collection that Python runs as it exits.


if __name__ == "__main__":
    main()
