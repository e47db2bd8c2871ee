"""Turn the solvers' arrays into the records that a `Derating` holds."""

import math

import numpy as np
from scipy.special import ndtr

from relpack.analyses.derate.result import Omission, PartIndex, StressSummary
from relpack.analyses.derate.solver.form import Indexes
from relpack.analyses.derate.solver.marginals import NO_STRESS
from relpack.analyses.derate.solver.problem import DeratingProblem
from relpack.analyses.study.study import Study


def stress_summaries(problem: DeratingProblem) -> dict[str, StressSummary]:
    outside = problem.outside.sum(axis=0).tolist()
    summaries = {}
    for each, impossible in zip(problem.stresses, outside, strict=False):
        sd, ends = each.sd + each.cov * each.mean, (each.low, each.high)
        if each.distribution == "uniform":
            ends = (each.mean - sd * math.sqrt(3), each.mean + sd * math.sqrt(3))
        low, high = (float(f"{end:.12g}") if math.isfinite(end) else None for end in ends)
        summaries[each.name] = StressSummary(
            each.distribution, each.unit, each.mean, sd, low, high, each.bounds, impossible
        )
    return summaries


def weakest_first(indexes: Indexes) -> list[int]:
    """Order the rows by reliability index. Unconverged rows come last, except for rows that never fail."""
    beta = np.where(np.isnan(indexes.beta), 1e3, indexes.beta)
    return [int(row) for row in np.lexsort((indexes.margin, beta))]


def part_indexes(study: Study, problem: DeratingProblem, indexes: Indexes, order: list[int]) -> list[PartIndex]:
    """Return a record for each row, in the given order."""
    with np.errstate(all="ignore"):
        reliability = np.exp(-problem.hazards.of_damage(problem.damage[:, None])[:, 0]).tolist()
    betas, chances = indexes.beta.tolist(), ndtr(indexes.beta).tolist()
    squares, points = (indexes.loadings**2).T.tolist(), indexes.failure_point.T.tolist()
    slots, parts = problem.hazards.slots.T.tolist(), []
    for row in order:
        line, beta, total = int(problem.lines[row]), betas[row], sum(squares[row])
        names = {
            slot: problem.stresses[stress].name
            for slot, stress in enumerate(slots[row])
            if stress != NO_STRESS and problem.stresses[stress].varies
        }
        ranked = sorted(names, key=squares[row].__getitem__, reverse=True) if math.isfinite(beta) else []
        parts.append(
            PartIndex(
                refs=study.lines.refs_of(line),
                quantity=int(problem.quantity[row]),
                category=_category(study, line),
                status=_status(beta),
                beta=beta,
                probability=chances[row],
                reliability=reliability[row],
                stresses=list(names.values()),
                importance={names[slot]: squares[row][slot] / total for slot in ranked},
                failure_point={names[slot]: points[row][slot] for slot in ranked},
            )
        )
    return parts


def _status(beta: float) -> str:
    if math.isinf(beta):
        return "never_fails" if beta > 0 else "always_fails"
    return "not_converged" if math.isnan(beta) else "converged"


def _category(study: Study, line: int) -> str:
    names, codes = study.categories
    return str(names[codes[line]])


def overall_importance(parts: list[PartIndex]) -> dict[str, float]:
    """Average the stresses' importance over the parts, weighted by each part's probability of falling short."""
    shares: dict[str, float] = {}
    for part in parts:
        for name, share in part.importance.items():
            shares[name] = shares.get(name, 0.0) + share * math.erfc(part.beta / math.sqrt(2))
    total = sum(shares.values())
    return {name: shares[name] / total for name in sorted(shares, key=shares.__getitem__, reverse=True) if total}


def omissions(study: Study, reasons: dict[int, str]) -> list[Omission]:
    """Return a record for each line that `reasons` gives a reason for leaving out."""
    return [
        Omission(study.lines.refs_of(line), int(study.lines.quantity[line]), _category(study, line), reason)
        for line, reason in sorted(reasons.items())
    ]
