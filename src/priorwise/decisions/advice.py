"""A verdict and a recommendation, in plain words."""

from collections.abc import Mapping

from priorwise.beliefs.lifetime import has_constant_system_rate
from priorwise.decisions.next_test import Candidate, Option
from priorwise.decisions.prospect import Test
from priorwise.decisions.ranking import LIKELY
from priorwise.decisions.requirements import Question, Requirement
from priorwise.decisions.results import Judgement, NextTests, Sensitivity, SizeOutlook
from priorwise.wording import number, one_in, percent, probability, size_of_test

_VERDICT_WORDS = {"met": "met", "not_met": "not met", "undecided": "undecided"}


def statement(requirement: Requirement, judgement: Judgement, time_unit: str) -> str:
    of, limit = requirement.of, requirement.limit
    if requirement.measure == "mtbf_at_least":
        claim = f"the MTBF of {of} is at least {number(limit, 12)} {time_unit}".rstrip()
    elif requirement.measure == "reliability_at_least":
        claim = f"the reliability of {of} is at least {probability(limit, 15)}"
    else:
        is_round = abs(float(f"{1 / limit:.3g}") * limit - 1) < 1e-9 and limit <= 0.2
        claim = f"{of} is at most {one_in(limit, 3) if is_round else number(limit, 15)}"
        claim = claim if is_round else f"the probability of {claim}"
    required = percent(requirement.confidence, 10)
    return (
        f"{_how_sure(judgement, requirement.confidence)} sure that {claim}; {required} is required."
    )


def _how_sure(judgement: Judgement, confidence: float) -> str:
    chance = judgement.probability
    if judgement.method == "simulation" and min(chance, 1 - chance) < judgement.error:
        bound = chance + judgement.error if chance < 0.5 else chance - judgement.error
        return f"{'under' if chance < 0.5 else 'over'} {percent(bound, 2)}"
    if 0 < chance < 1e-6:
        return "under 0.0001%"
    if chance == 1 and judgement.error:
        return "over 99.9999%"
    # Enough digits that a near miss never reads as the required figure.
    digits = next((d for d in range(3, 9) if percent(chance, d) != percent(confidence, d)), 3)
    return percent(chance, digits)


def recommendation(
    question: Question,
    judgement: Judgement,
    shares: Mapping[str, float],
    sensitivity: Sensitivity | None,
    next_tests: NextTests | None,
    time_unit: str,
) -> str:
    caveat = _prior_caveat(sensitivity, judgement) if sensitivity else ""
    if judgement.verdict == "met":
        if caveat:
            return f"Accept only if you can defend the priors: {caveat}."
        robust = sensitivity and not sensitivity.not_varied
        return "Accept." + " The verdict does not hang on the choice of prior." * bool(robust)
    if judgement.verdict == "not_met":
        advice = "Redesign, or revisit the requirement."
        if shares:
            chance = percent(judgement.probability / question.requirement.confidence, 2)
            odds = chance if judgement.probability > 1e-3 else "about 0.1%"
            advice += f" No further test has a chance above {odds} of ending in 'met'."
    elif next_tests:
        advice = _from_next_tests(next_tests, time_unit)
    else:
        advice = _from_variance(question, judgement, shares, time_unit)
    return f"{advice} The priors matter: {caveat}." if caveat else advice


def _prior_caveat(sensitivity: Sensitivity, stated: Judgement) -> str:
    variants = [
        (f"with the prior on {name} at {words} weight", judgement)
        for name, each in sensitivity.priors.items()
        for words, judgement in (("half", each.half_weight), ("double", each.double_weight))
    ]
    variants += [
        ("with flat priors", sensitivity.flat),
        ("with Jeffreys priors", sensitivity.jeffreys),
    ]
    for words, judgement in variants:
        if judgement and judgement.verdict != stated.verdict:
            return f"{words} it would be {_VERDICT_WORDS[judgement.verdict]}"
    return ""


def _from_next_tests(tests: NextTests, time_unit: str) -> str:
    def in_words(name: str, size: SizeOutlook) -> str:
        return (
            f"{name} with {size_of_test(size.trials, size.exposure, time_unit)} "
            f"(cost {number(size.cost)}) has a "
            f"{percent(size.chance_met, 2)} chance of ending in 'met'"
        )

    budget = tests.split.budget if tests.split else None
    known = [
        (name, size)
        for name, option in tests.options.items()
        for size in (*option.sizes, *option.peaks)
        if size.chance_met > 0 and size.cost <= (budget or size.cost)
    ]
    together = ""
    if (split := tests.split) and len(split.sizes) > 1:
        parts = " and ".join(f"{number(size, 4)} on {name}" for name, size in split.sizes.items())
        together = (
            f" The budget is best split as {parts}, for a {percent(split.chance_met, 2)} chance."
        )
    if not tests.likely_to_settle:
        advice = "Consider a redesign: no affordable test is likely to settle it."
        if known:
            advice += f" At best, {in_words(*max(known, key=lambda each: each[1].chance_met))}."
        return advice + together
    if not known:
        return f"Test more.{together}"
    chosen = max(known, key=lambda each: each[1].chance_met / each[1].cost)
    advice = f"Test more: {in_words(*chosen)}."
    likely = [each for each in known if each[1].chance_met >= LIKELY]
    if likely and chosen[1].chance_met < LIKELY:
        advice += f" For better odds, {in_words(*min(likely, key=lambda each: each[1].cost))}."
    if tests.best and tests.best_size and tests.best_size != chosen[1]:
        advice += f" Of the sizes listed, {in_words(tests.best, tests.best_size)}."
    return advice + together


def _from_variance(
    question: Question, judgement: Judgement, shares: Mapping[str, float], time_unit: str
) -> str:
    """With no candidates stated: a clean run of the component that is least known."""
    name = next(iter(shares), None)
    beliefs = question.beliefs
    if name is None or name not in beliefs.wiring.roots:
        return "Test more. List candidates under 'next_tests' to have them ranked."
    lead = f"{name} is the largest source of doubt ({percent(shares[name], 2)} of the variance)"
    by_exposure = has_constant_system_rate(beliefs, name)
    duration = question.time if question.limit else question.requirement.limit
    candidate = Candidate(name, Option(Test(name, None if by_exposure else duration), ()), question)
    size = candidate.smallest_absorbing(0)
    if not size:
        return (
            f"Test several parts, or redesign: {lead}, but no clean run of it alone would "
            "settle the verdict."
        )
    outlook = candidate.outlook(size)
    clean_run = (
        f"a clean run of {size_of_test(outlook.trials, outlook.exposure, time_unit)}"
        f"{f' of {name}' * (len(shares) == 1)} "
        f"would meet the requirement, and has a {percent(outlook.chance_met, 2)} chance"
    )
    reason = clean_run if len(shares) == 1 else f"{lead}; {clean_run}"
    hopeful = judgement.probability >= LIKELY * question.requirement.confidence
    return f"{'Test more' if hopeful else 'Consider a redesign'}: {reason}."
