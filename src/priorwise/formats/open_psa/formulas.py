"""Boolean formulas to gates."""

import math
from collections import Counter

from priorwise.errors import suggest
from priorwise.formats.open_psa.definitions import Definition, Namespace
from priorwise.formats.open_psa.document import Element
from priorwise.systems.logic import Gate

_EVENT_KINDS = ("gate", "basic-event", "house-event")
_REFERENCES = ("event", *_EVENT_KINDS)
_OPERANDS: dict[str, tuple[int, float]] = {
    **dict.fromkeys(
        ("and", "or", "xor", "iff", "nand", "nor", "atleast", "cardinality"), (1, math.inf)
    ),
    "not": (1, 1),
    "imply": (2, 2),
}


class Formulas:
    """A formula nested in the gate `pump` becomes a gate `pump#1`, `pump#2` and so on."""

    def __init__(self, events: Namespace) -> None:
        self.gates: dict[str, Gate] = {}
        self.undeclared: dict[str, str] = {}
        """Basic events that are used but not defined, and where."""
        self._events = events
        self._nested = 0

    def read(self, owner: Definition) -> None:
        self._nested = 0
        if owner.kind == "gate":
            self.gates[owner.name] = self._gate(owner.element.operands(1)[0], owner)
            return
        self.gates[owner.name] = Gate("false")
        for constant in owner.element.operands(0, 1):
            if constant.tag not in ("constant", "bool"):
                raise constant.unexpected("a house event's value", ["constant"])
            self.gates[owner.name] = Gate("true" if constant.boolean() else "false")

    def _gate(self, formula: Element, owner: Definition) -> Gate:
        tag = formula.tag
        if tag in _REFERENCES:
            return Gate("or", (self._reference(formula, owner),))
        if tag == "constant":
            return Gate("true" if formula.boolean() else "false")
        if tag not in _OPERANDS:
            raise formula.unexpected("a formula", (*_OPERANDS, *_REFERENCES, "constant"))
        formula.allow(*{"atleast": ["min"], "cardinality": ["min", "max"]}.get(tag, []))
        inputs = tuple(
            self._reference(each, owner)
            if each.tag in _REFERENCES
            else self._name(self._gate(each, owner), owner)
            for each in formula.operands(*_OPERANDS[tag])
        )
        return self._connect(formula, inputs, owner)

    def _connect(self, formula: Element, inputs: tuple[str, ...], owner: Definition) -> Gate:
        def negation(gate: Gate) -> Gate:
            return Gate("not", (self._name(gate, owner),))

        match formula.tag:
            case "and" | "or" | "not" | "xor" as operator:
                return Gate(operator, inputs)
            case "nand":
                return negation(Gate("and", inputs))
            case "nor":
                return negation(Gate("or", inputs))
            case "iff":  # Associative, by the specification: each further operand negates again.
                return Gate("xor", inputs) if len(inputs) % 2 else negation(Gate("xor", inputs))
            case "imply":
                return Gate("or", (self._name(Gate("not", inputs[:1]), owner), inputs[1]))
        enough = Gate("at_least", inputs, _minimum(formula, inputs))
        if formula.tag == "atleast":
            return enough
        most = formula.whole_number("max")
        if most < enough.count:
            raise formula.error(f"max ({most}) is below min ({enough.count}).", "Swap the two.")
        not_too_many = negation(Gate("at_least", inputs, most + 1))
        return Gate("and", (self._name(enough, owner), self._name(not_too_many, owner)))

    def _name(self, gate: Gate, owner: Definition) -> str:
        while True:
            self._nested += 1
            name = f"{owner.name}#{self._nested}"
            if name not in self._events.by_name:
                self.gates[name] = gate
                return name

    def _reference(self, element: Element, owner: Definition) -> str:
        element.allow("name", "type")
        element.operands(0)
        name, kind = element.text("name"), element.tag
        if kind == "event" and element.optional("type"):
            kind = element.choice("type", _EVENT_KINDS)
        found = self._events.find(name, owner.scope)
        if found is None and kind in ("event", "basic-event"):
            self.undeclared.setdefault(name, element.where)
            return name
        if found is None:
            known = (each.name for each in self._events.by_name.values() if each.kind == kind)
            raise element.error(f"no {kind} '{name}' is defined.", suggest(name, known))
        if kind not in ("event", found.kind):
            raise element.error(
                f"'{name}' is a {found.kind} ({found.element.where}), not a {kind}.",
                f'Write <{found.kind} name="{name}"/>.',
            )
        return found.name


def _minimum(formula: Element, inputs: tuple[str, ...]) -> int:
    fewest = formula.whole_number("min")
    if fewest > len(inputs):
        raise formula.error(
            f"min ({fewest}) exceeds the number of inputs ({len(inputs)}).",
            "Lower it, or add the missing inputs.",
        )
    if len(set(inputs)) < len(inputs):
        twice = Counter(inputs).most_common(1)[0][0]
        raise formula.error(f"'{twice}' would be counted twice.", "Name each input once.")
    return fewest
