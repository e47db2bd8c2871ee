"""The public names, arguments, flags, JSON keys and hooks. surface.txt may gain lines, and must never lose one.

To record additions: RELPACK_RECORD=1 pytest tests/stability
"""

import dataclasses
import inspect
import os
import shlex
from importlib import import_module
from pathlib import Path

import click

import relpack
from relpack.cli.main import cli
from relpack.core.plugins.hooks import Hooks

SNAPSHOT = Path(__file__).with_name("surface.txt")
# The keys below these are the user's own names.
NAMED_BY_USER = {
    *("assemblies", "assumed", "factors", "phases", "packs", "groups", "refused", "means", "limits", "importance"),
    *("stresses", "windows", "optimum", "failure_point", "use", "test", "parameters", "mechanisms", "choices"),
    *("aliases", "set", "defaults", "definitions", "conditions", "weights", "columns", "equivalent", "stress_weights"),
    *("designs", "extensions", "shares", "texts"),
}
# A whole result, whose keys are listed under its own command, or a table of the user's names.
NOT_ENTERED = ("compare .old", "compare .new", "fit .groups.*", "fit .modes.*", "_matrix")
# Here the same key holds the user's names, where other commands have fixed ones.
NAMED_BY_USER_AT = ("json qfd .tests", "json fit .modes", "json design-test .plans")
RUNS = [
    "predict {frozen}/design.toml --sweep temperature=25,45 --explain C1 --max-fit 9000",
    "predict ballast/ballast.csv --standard sr332 --limits nasa-derating",
    "predict audio/audio.toml",
    "compare ballast/ballast.toml ballast/ballast-cooled.toml",
    "eval --standard sr332 --category capacitor.film",
    "accelerate arrhenius --set ea=0.7 --use-log life-test/cabinet-week.csv --test temperature=105 --service-life 9y",
    "plan --mtbf 4y --confidence 90",
    "plan --reliability 90 --life 10000h --shape 2 --confidence 90 --units 10",
    "fit {frozen}/maker-a.csv --model thermal:arrhenius --use temperature=35 --at 1y --distribution best",
    "fit power-supply/temperature-test.csv --model thermal:arrhenius --group maker",
    "derate audio/audio.toml --optimize --target 90 --samples 1024",
    "packs list",
    "packs show sr332",
    "packs check {frozen}",
    "fmea fmea/smps-fmea.csv",
    "qfd fmea/smps-qfd-stresses.csv fmea/smps-qfd-tests.csv",
    "predict ballast/ballast.toml --burn-in 168h --field-hours 1e6 --field-failures 3",
    "predict board/board.toml --standard fides --profile car --limits ratings",
    "predict system/controller.toml",
    "worksheet board/board.toml --output {scratch}/worksheet.csv",
    "stresses board/board.net",
    "fmeca system/controller.toml --effects system/effects.csv",
    "fit life-test/no-failures.csv --model arrhenius --fix ea=0.7 --distribution exponential --use temperature=55",
    "fit life-test/modes.csv --model arrhenius --modes mode --use temperature=45",
    "degrade degradation/capacitors.csv --path linear --fails-at-share 80% --model arrhenius --use temperature=55",
    "design-test arrhenius --set ea=0.7 --shape 2 --expect 0.1% --by 183d --use temperature=50"
    " --highest temperature=120 --units 300 --test-duration 183d",
    "returns returns/drivers.csv --warranty 12 --forecast 6",
]


def arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{position}: "
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"python {name}({place}{each.name}{default})"


def module_names(module, prefix):
    for public in module.__all__:
        yield f"python {(name := prefix + public)}"
        value = getattr(module, public)
        is_result = isinstance(value, type) and issubclass(value, relpack.Result)
        if is_result:
            fields = [each.name for each in dataclasses.fields(value)]
            yield from (f"python {name}.{each}" for each in [*fields, *dir(value)] if not each.startswith("_"))
        elif callable(value):
            yield from arguments(name, value)


def python_names():
    yield from module_names(relpack, "")
    for plugin in ("relpack_circuit", "relpack_fmea", "relpack_lifetest"):
        yield from module_names(import_module(plugin), f"{plugin}.")
    yield from (f"hook {name}" for name in vars(Hooks) if name.startswith("relpack_"))


def flags(command, path="relpack"):
    context = click.Context(command)
    for each in command.params:
        yield from (f"command {path} {spelling}" for spelling in each.opts)
        yield from (f"command {path} {each.opts[-1]} {choice}" for choice in getattr(each.type, "choices", ()))
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from flags(command.get_command(context, name), f"{path} {name}")


def json_keys(value, path, free=False):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield (inner := f"{path}.{'*' if free else key}")
            if not inner.endswith(NOT_ENTERED):
                yield from json_keys(item, inner, not free and (key in NAMED_BY_USER or inner in NAMED_BY_USER_AT))


def test_nothing_public_is_lost_or_added_unawares(run, examples, monkeypatch, tmp_path):
    monkeypatch.chdir(examples)
    found = {*python_names(), *flags(cli)}
    for line in RUNS:
        words = [word.format(frozen=SNAPSHOT.with_name("format-1"), scratch=tmp_path) for word in shlex.split(line)]
        done = run(*words, "--json")
        assert done.exit_code in (0, 1), done.stderr
        assert {"warnings", "versions"} <= done.json.keys()
        found.update(json_keys(done.json, f"json {' '.join(words[: 1 + (words[0] == 'packs')])} "))
    promised = set(SNAPSHOT.read_text(encoding="utf-8").splitlines())
    assert sorted(promised - found) == [], "these are promised to users"
    if os.environ.get("RELPACK_RECORD"):
        SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(found)), encoding="utf-8")
    else:
        assert sorted(found - promised) == [], "these are new: keep them private, or record them"
