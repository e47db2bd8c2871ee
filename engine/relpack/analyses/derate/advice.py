"""The sentences of `Derating.advice`: what the study found, and what to change."""

from collections.abc import Iterator

from relpack.analyses.derate.result import Derating, Move, PartIndex
from relpack.core.errors import listing
from relpack.core.quantities.units import show

WORTH_SAYING = 1e-6  # A smaller probability of failure gets no advice or warning.
_FEW_SAMPLES = 10  # If fewer samples than this pass, or fail, the advice gives their number.
_SMALLEST_WEIGHT = 0.1  # A stress with a smaller weight (an importance under 1 %) is not worth changing.
_MOST_SENTENCES = 8


def chance(share: float) -> str:
    """Write a probability as a percentage, with more decimals the nearer it is to 0 % or 100 %."""
    rest = min(share, 1 - share)
    if rest < 1e-8:
        return f"{share * 100:.0f} %"
    decimals = next((places for places in range(1, 7) if rest * 10**places >= 0.1), 7)
    return f"{share * 100:.{decimals}f} %"


def _asked(share: float) -> str:
    """Write a probability that the user gave as a percentage, without rounding it."""
    return f"{share * 100:.10g} %"


def _joined(names: list[str], word: str = "and") -> str:
    return f"{listing(names[:-1])} {word} {names[-1]}" if 1 < len(names) <= _MOST_SENTENCES else listing(names)


def _amount(result: Derating, name: str, value: float) -> str:
    return show(float(f"{value:.5g}"), result.stresses[name].unit)


def advise(result: Derating, harmful: dict[str, float]) -> list[str]:
    """Write the advice.

    `harmful` has a weight for each stress of the weakest part, the largest in size first. The weight is positive if
    raising the stress harms the part, and negative if lowering it does.
    """
    sentences = [*_verdict(result), *_weakest(result.parts[0])]
    obstacle = _obstacle(result, harmful)
    if obstacle:
        sentences.append(obstacle)
    if result.optimum is not None:
        sentences += _few(list(_moves(result, result.optimum)))
    if result.limits is not None:
        sentences += _few(list(_limits(result, result.limits)))
    at_risk = (result.probability or 0) < 1 - WORTH_SAYING
    if at_risk and not obstacle and result.optimum is None and result.limits is None:
        sentences += _next_step(result, harmful)
    return sentences


def _few(sentences: list[str]) -> list[str]:
    """Shorten a long list of sentences, each about one stress."""
    more = len(sentences) - _MOST_SENTENCES
    if more <= 1:
        return sentences
    return [*sentences[:_MOST_SENTENCES], f"For the other {more:,}, see the table of stresses."]


def _verdict(result: Derating) -> Iterator[str]:
    required, probability, sampling = _asked(result.mission.reliability or 0), result.probability, result.sampling
    if probability is None:
        yield "There is no probability: a FORM search did not converge, and nothing was sampled."
        return
    lead = "At the optimum, the" if result.optimum is not None else "The"
    parts = "every part" if result.complete else "every part that could be rated"
    figure = chance(probability)
    if sampling and any(each.sd for each in result.stresses.values()):
        figure += _sample_count(probability, sampling.samples)
    yield f"{lead} probability that {parts} ends the mission with a reliability of {required} or more is {figure}."
    if sampling and abs(sampling.system_probability - probability) >= 5e-4:
        yield f"For the product as a whole it is {chance(sampling.system_probability)}."
    if result.target is not None:
        if result.target_met:
            verdict = "met"
        elif probability < result.target:
            verdict = "missed"
        else:
            verdict = "not shown to be met"
        yield f"The target of {_asked(result.target)} is {verdict}."
        if result.target_met and sampling and sampling.system_probability < result.target:
            yield "The target applies to single parts. Their risks add up, so the product as a whole misses it."


def _sample_count(probability: float, samples: int) -> str:
    """Give the count of samples behind a figure near 0 or 1, which is less precise than its digits suggest."""
    rare = round(min(probability, 1 - probability) * samples)
    if rare >= _FEW_SAMPLES:
        return ""
    passed = f"all but {rare}" if rare else "all"
    if probability <= 0.5:
        passed = str(rare) if rare else "none"
    return f" ({passed} of {samples:,} samples)"


def _weakest(part: PartIndex) -> Iterator[str]:
    if part.status == "converged":
        name, share = next(iter(part.importance.items()))
        yield (
            f"The limiting part is {part.label} (β = {part.beta:z.2f}), and the stress that matters most to it is "
            f"{name} ({share * 100:.0f} % of its importance)."
        )
    elif part.status == "always_fails":
        why = (
            f"whatever the scatter of {_joined(part.stresses)}"
            if part.stresses
            else "and it depends on no random stress"
        )
        yield f"The limiting part is {part.label}: its reliability of {chance(part.reliability)} falls short, {why}."
    elif part.status == "never_fails":
        yield "FORM found no part that falls short."


def _obstacle(result: Derating, harmful: dict[str, float]) -> str | None:
    """Describe a problem that moving the means can't solve, if there is one."""
    part = result.parts[0]
    if part.status == "always_fails" and not any(result.stresses[name].bounds for name in harmful):
        return f"Choose a better part for {part.label}, or ease its conditions."
    shares = {name: each.impossible for name, each in result.stresses.items()}
    shortfall = 1 - (result.probability or 0)
    if shares and max(shares.values()) > max(shortfall / 2, WORTH_SAYING):
        name = max(shares, key=shares.__getitem__)
        return f"In most units that fall short, {name} lies outside its physical range. Correct its distribution first."
    return None


def _next_step(result: Derating, harmful: dict[str, float]) -> Iterator[str]:
    """Say which stress to change first, and which option tells how far."""
    telling = [name for name, loading in harmful.items() if abs(loading) >= _SMALLEST_WEIGHT]
    if telling:
        first = next((name for name in telling if result.stresses[name].bounds), telling[0])
        why = f", because {telling[0]} matters more but has no bounds to move within" if first != telling[0] else ""
        yield f"{'Lower' if harmful[first] > 0 else 'Raise'} {first} first{why}."
    if any(each.bounds for each in result.stresses.values()):
        yield "--target P says how far each mean may go, and --optimize finds the best means."
    elif result.stresses:
        yield "Give a condition `bounds`, or use --bounds, to learn how far it must be derated."


def _moves(result: Derating, moves: dict[str, Move]) -> Iterator[str]:
    """Describe the optimum."""
    reasons = {
        "lower_bound": "this is its lower bound",
        "upper_bound": "this is its upper bound",
        "interior": "this is the best value within its bounds",
        "flat": "this is the nearest value within its bounds",
    }
    if flat := [name for name, move in moves.items() if move.status == "flat" and move.mean == move.start]:
        yield f"Leave {_joined(flat)} as designed: a change gains almost nothing."
    for name, move in moves.items():
        if move.mean != move.start:
            verb = "Lower" if move.mean < move.start else "Raise"
            start, mean = _amount(result, name, move.start), _amount(result, name, move.mean)
            enough = "" if move.enough is None else f", though {_amount(result, name, move.enough)} does nearly as well"
            yield f"{verb} {name} from {start} to {mean}: {reasons[move.status]}{enough}."
        elif move.status != "flat":
            yield f"Keep {name} at {_amount(result, name, move.mean)}: {reasons[move.status]}."


def _limits(result: Derating, limits: dict[str, float | None]) -> Iterator[str]:
    """Describe the means that meet the target."""
    free = []
    for name, window in (result.windows or {}).items():
        low, high = result.stresses[name].bounds or (window.low, window.high)
        first, last = (show(end, result.stresses[name].unit) for end in (window.low, window.high))
        if window.low == low and window.high == high:
            free.append(name)
            continue
        allowed = f"between {first} and {last}"
        if window.low == low or window.high == high:
            allowed = f"at most {last}" if window.low == low else f"at least {first}"
        present = _amount(result, name, result.stresses[name].mean)
        yield f"The mean {name} must be {allowed} if the other means stay as they are. It is {present}."
    # A design variable that no model reads has a limit, but no window and no entry in `stresses`.
    free += [name for name, limit in limits.items() if limit is not None and name not in result.stresses]
    if free:
        yield f"Any mean {_joined(free, 'or')} within the bounds meets the target if the other means stay as they are."
    if hopeless := [name for name, limit in limits.items() if limit is None]:
        together = "; --optimize moves all the means together" if result.optimum is None and len(limits) > 1 else ""
        names = _joined(hopeless, "or") if len(hopeless) <= _MOST_SENTENCES else f"one of {listing(hopeless)}"
        yield f"No change to {names} alone meets the target{together}."
