"""Short ways to write and run a study in a test."""

import priorwise


def run(**study):
    return priorwise.run(priorwise.build(study))


def beta(failures, successes, **more):
    return {"model": "pass_fail", "prior": {"failures": failures, "successes": successes}, **more}


def gamma(failures, exposure, **more):
    return {"model": "rate", "prior": {"failures": failures, "exposure": exposure}, **more}


def known(chance):
    return {"model": "fixed", "failure_probability": chance}


def codes(result):
    return {notice.code for notice in result.warnings}
