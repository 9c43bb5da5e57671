"""The study entries of `phased_rate` and `life`. Their figures are tested with the components."""

import math

import numpy as np
import pytest

WEIBULL = "model: life, distribution: weibull"
PRIOR = "prior: {shape: {between: [1, 5]}, b10: {about: 400, factor: 20}}"
PHASED = "model: phased_rate, prior: {failures: 1, exposure: 100}"
RATIO = "ratio_prior: {shape: 1, rate: 1}"
ROW = "{exposure: 10, failures: 1}"


@pytest.fixture
def run(cli, tmp_path):
    def run(entry, rest="", others=""):
        study = f"priorwise: 1\nmission_time: 400\ncomponents:\n  part: {{{entry}}}\n{others}{rest}"
        (tmp_path / "a.yaml").write_text(study)
        return cli("run a.yaml --json")

    return run


def test_rows_and_a_file_are_the_same_evidence(run, tmp_path):
    (tmp_path / "a.csv").write_text("from;to;n\n210,5;210,5;1\n;100;2\n700;;3\n")
    rows = (
        "[{failed_at: 210.5}, {failed_between: [0, 100], count: 2}, {survived_to: [700], count: 3}]"
    )
    written, read = (
        run(f"{WEIBULL}, {PRIOR}, evidence: {each}").json["components"]["part"]
        for each in (rows, "{file: a.csv, time: from, time_upper: to, count: n}")
    )
    assert written["parameters"] == read["parameters"]
    assert "3 failures in 6 units" in read["notes"][0]
    assert "95% sure to lie between 20 and 8,000" in read["prior"]["description"]


def test_a_life_in_a_chain_agrees_with_simulation_from_its_prior(run):
    """With no evidence, failure is all but certain in much of the prior: hard to tabulate."""
    others = "  spread: {model: pass_fail, prior: {failures: 1, successes: 26}}\n"
    found = run(f"{WEIBULL}, {PRIOR}", "systems: {harm: {chain: [part, spread]}}", others).json
    rng, count = np.random.default_rng(1), 400_000
    shape = rng.lognormal(math.log(5) / 2, math.log(5) / 2 / 1.959964, count)
    b10 = rng.lognormal(math.log(400), math.log(20) / 1.959964, count)
    harm = -np.expm1(math.log(0.9) * (400 / b10) ** shape) * rng.beta(1, 26, count)
    estimate = found["systems"]["harm"]["failure_probability"]
    shares = [np.mean(harm < estimate[end]) for end in ("lower", "median", "upper")]
    assert shares == pytest.approx([0.025, 0.5, 0.975], abs=0.003)


def test_a_life_on_a_timeline_and_its_mean_in_a_system(run):
    """A system of one part has that part's mean life: two separate integrals."""
    entry = f"{WEIBULL}, {PRIOR}, evidence: {{failed_at: [300, 500, 800, 900]}}"
    found = run(entry, "systems: {whole: {series: [part]}}\ntimeline: {step: 200, steps: 2}").json
    part = found["components"]["part"]
    assert found["systems"]["whole"]["mttf"]["mean"] == pytest.approx(
        part["mtbf"]["mean"], rel=1e-6
    )
    steps = [
        each["components"]["part"]["failure_probability"]["upper"] for each in found["timeline"]
    ]
    assert 0 == steps[0] < steps[1] < steps[2] == part["failure_probability"]["upper"]


def test_data_in_another_unit_than_the_prior_are_noticed(run):
    found = run(f"{WEIBULL}, {PRIOR}, evidence: {{failed_at: [3e8, 5e8, 8e8]}}").json
    assert "prior_data_conflict" in [each["code"] for each in found["warnings"]]


def test_two_parts_fitted_to_the_same_lives_are_noticed(run):
    entry = (
        f"{WEIBULL}, prior: {{shape: 2, b10: {{between: [1, 900]}}}}, evidence: {{failed_at: 90}}"
    )
    found = run(entry, others=f"  twin: {{{entry}}}\n").json
    assert "shared_evidence" in [each["code"] for each in found["warnings"]]


def test_a_ratio_prior_from_quantiles(run):
    ratio = "ratio_prior: {quantiles: {0.025: 0.3, 0.975: 1.2}}"
    found = run(f"{PHASED}, {ratio}, phases: {{a: {ROW}, b: []}}").json
    ratio = found["components"]["part"]["phases"]["b"]["rate_ratio"]
    assert (ratio["lower"], ratio["upper"]) == pytest.approx((0.3, 1.2), rel=1e-6)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (WEIBULL, "needs a prior on its shape"),
        (f"{WEIBULL}, prior: jeffreys", "needs a prior on its shape"),
        (f"{WEIBULL}, prior: {{shape: 2, b10: 400}}", "prior.b10: needs a range"),
        (f"{WEIBULL}, prior: {{shape: [1, 4], b10: {{between: [1, 9]}}}}", "shape: needs a range"),
        (f"{WEIBULL}, prior: {{shape: 2, b10: {{about: 400}}}}", "needs a 'factor'"),
        (f"{WEIBULL}, prior: {{shape: 2, b10: {{between: [9, 1]}}}}", "a low and a high"),
        (f"{WEIBULL}, prior: {{shape: 2, b10: {{between: [1, 1e20]}}}}", "too wide"),
        (f"{WEIBULL}, prior: {{shape: 900, b10: {{between: [1, 9]}}}}", "between 0.05 and 500"),
        (f"{WEIBULL}, prior: {{sigma: 2, b10: {{between: [1, 9]}}}}", "has no 'sigma'"),
        (f"{WEIBULL}, {PRIOR}, evidence: [{{failed_at: 5, entry: 6}}]", "evidence[0]: the entry"),
        (f"{WEIBULL}, {PRIOR}, evidence: {{failed_between: [5]}}", "an earlier and a later"),
        (f"{WEIBULL}, {PRIOR}, evidence: {{file: zero.csv, time: t}}", "row 3, column t"),
        (f"{WEIBULL}, {PRIOR}, evidence: {{failed_at: 5, count: 2e9}}", "limit"),
        (f"{PHASED}, {RATIO}, phases: {{a: {ROW}}}", "from 2 to 30 phases"),
        (
            f"{PHASED}, ratio_prior: {{shape: 1}}, phases: {{a: {ROW}, b: {ROW}}}",
            "'rate' is missing",
        ),
        (
            f"{PHASED}, {RATIO}, phases: {{a: {ROW}, b: {{exposure: 1, failures: 0, step: 1}}}}",
            "'step'",
        ),
        (f"model: phased_rate, prior: jeffreys, {RATIO}, phases: {{a: [], b: {ROW}}}", "improper"),
    ],
)
def test_refusals_name_the_key(run, tmp_path, entry, message):
    (tmp_path / "zero.csv").write_text("t\n5\n0\n")
    outcome = run(entry)
    assert outcome.code == 2
    assert "a.yaml:4: components.part" in outcome.err
    assert message in outcome.err
