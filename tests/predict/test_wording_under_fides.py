"""What summaries and starter designs say where rates are per calendar hour, and inputs are a pack's own."""

import shutil

import relpack


def text_of(result):
    return " ".join(" ".join(relpack.terminal_summary(result)).split())


def test_a_starter_asks_once_for_what_every_part_assumes(run, examples, tmp_path):
    bom = shutil.copy(examples / "board/board.csv", tmp_path)
    run("init", bom, "--standard", "fides", "--profile", "car")
    conditions, _, rules = (tmp_path / "board.toml").read_text(encoding="utf-8").partition("#[[rules]]")
    for name in ("pi_process", "pi_ruggedising"):
        assert f"\n#{name} = " in conditions
        assert name not in rules
    assert "pi_placement" in rules


def test_a_field_record_says_which_hours_it_needs_and_claims_no_bound_it_lacks():
    parts = [{"ref": "A1", "fit": 100}]
    options = {"standard": "fides", "profile": "car", "field_hours": 1e7, "field_failures": 1}
    whole = text_of(relpack.predict({"parts": parts}, **options))
    assert "1 failure in 10,000,000 calendar hours" in whole
    assert "at 90 % confidence" in whole
    assert "By stress" not in whole
    partial = text_of(relpack.predict({"parts": [*parts, {"ref": "M1", "category": "module"}]}, **options))
    assert "no upper bound holds" in partial
