# Text that a writer might take for markup, and numbers at the ends of their ranges.
priorwise: 1
title: "<script>alert(1)</script> a & b"
time_unit: "$x$"
timeline: {step: 10, steps: 3}
components:
  "$x$":
    label: Příliš žluťoučký kůň
    model: pass_fail
    prior: {failures: 0.5, successes: 2, source: '"quoted" {{ 7 * 7 }} ]]> \N'}
    evidence: [{label: "_<b>$\\frac{$</b>", trials: 10, failures: 1}]
  "a & b":
    label: A label that goes on for far longer than any box or axis could hold, and then goes on for longer still, with aVeryLongWordThatHasNoPlaceAtAllWhereItCouldBeBroken
    model: rate
    prior: jeffreys
    evidence: [{exposure: 5000, failures: 0}]
  "<script>": {model: fixed, failure_probability: 1e-24}
  never: {model: fixed, failure_probability: 0}
  always: {model: fixed, failure_probability: 1}
systems:
  top: {label: "<img src=x onerror=alert(2)>", or: ["$x$", "a & b", "<script>", never]}
  rare: {parallel: ["<script>", always]}
  certain: {or: [always, never]}
  impossible: {and: [never, "$x$"]}
requirements:
  "<i>safe</i>": {of: top, failure_probability_at_most: 0.3, confidence: 0.95}
  lasting: {of: "a & b", mtbf_at_least: 1000, confidence: 0.9}
scenarios:
  "$y$ & <z>": {force: {"$x$": failed}}
