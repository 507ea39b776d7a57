"""Runs Structured Text from blark's parse tree, as a PLC would: types are strict, integers wrap, a REAL has 32 bits.

It knows only as much of the language as the reference program uses, and refuses the rest.
"""

import math
import operator
import re
import struct
from functools import cache

from blark.parse import parse_source_code

_INTEGERS = {"INT": (16, True), "UINT": (16, False), "DINT": (32, True), "TIME": (32, True)}  # TIME is in ms
_LITERAL = "ANY_INT"  # takes the type of what it meets
_MS_IN = {"milliseconds": 1, "seconds": 1000}
_COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}
_LOGIC = {"AND": operator.and_, "OR": operator.or_}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_WHOLE = _ARITHMETIC | {"/": lambda a, b: math.trunc(a / b), "MOD": lambda a, b: int(math.fmod(a, b))}
_SELECTIONS = {"MIN": min, "MAX": max, "LIMIT": lambda low, value, high: min(max(value, low), high)}
_CONFIGURATION = re.compile(
    r"CONFIGURATION (?P<name>\w+)\s+RESOURCE (?P<resource>\w+) ON PLC\s+"
    r"TASK (?P<task>\w+)\(INTERVAL := T#(?P<ms>\d+)ms, PRIORITY := \d+\);"
    r"(?P<programs>(?:\s*PROGRAM \w+ WITH (?P=task) : \w+;)+)\s+END_RESOURCE\s+END_CONFIGURATION"
)


class Variable:
    def __init__(self, kind, value=0):
        self.kind, self.value = kind, value


class Runtime:
    """`memory` holds the located variables, by address. blark has no CONFIGURATION, so a pattern reads that."""

    def __init__(self, source):
        source = re.sub(r"\(\*.*?\*\)", "", source, flags=re.DOTALL)
        self.configuration = _CONFIGURATION.search(source)
        if not self.configuration:
            raise SyntaxError("there is no CONFIGURATION with a task and a program")
        units = re.split(r"(?m)^(?=(?:FUNCTION|FUNCTION_BLOCK|PROGRAM) )", _CONFIGURATION.sub("", source))
        self.units = {unit.split()[1].upper(): _parsed(unit.strip()) for unit in units if unit.strip()}
        self.scan_ms, self.now_ms = int(self.configuration["ms"]), 0
        self.memory, self.names, self.retained = {}, {}, set()
        self._programs = [_Instance(self, name) for name in re.findall(r": (\w+);", self.configuration["programs"])]

    def scan(self):
        for program in self._programs:
            program.run()
        self.now_ms += self.scan_ms


@cache
def _parsed(unit):
    return parse_source_code(unit).tree.children[0]


def _fitted(kind):
    """Gives what a variable of this type makes of a value."""
    if kind == "REAL":
        return lambda value: struct.unpack("f", struct.pack("f", value))[0]
    bits, signed = _INTEGERS.get(kind, _INTEGERS["DINT"])
    lowest, mask = -(signed << bits - 1), (1 << bits) - 1
    return lambda value: (round(value) - lowest & mask) + lowest


def _shared_type(*kinds):
    named = set(kinds) - {_LITERAL}
    if len(named) > 1 or (_LITERAL in kinds and named & {"BOOL", "REAL", "TIME"}):
        raise TypeError(f"{' and '.join(kinds)} do not mix")
    return named.pop() if named else _LITERAL


def _branches(tree, *names):
    return [child for child in tree.children if getattr(child, "data", None) in names]


def _name(tree):
    return next(tree.find_data("variable_name")).children[0].upper()


def _assignment(variable, kind, value):
    _shared_type(variable.kind, kind)
    return lambda: setattr(variable, "value", value())


class _OnDelay:
    """The standard TON."""

    kind, in_outs = "TON", ()

    def __init__(self, runtime):
        self.variables = {"IN": Variable("BOOL"), "PT": Variable("TIME"), "Q": Variable("BOOL"), "ET": Variable("TIME")}
        self._runtime, self._since = runtime, None

    def run(self):
        on, delay, done, elapsed = self.variables.values()
        if not on.value or self._since is None:
            self._since, done.value, elapsed.value = self._runtime.now_ms if on.value else None, False, 0
        elif not done.value:
            elapsed.value = min(self._runtime.now_ms - self._since, delay.value)
            done.value = elapsed.value == delay.value


class _Instance:
    """A program, a function block or one call of a function. An expression becomes its type and a closure."""

    def __init__(self, runtime, name):
        self._runtime, self.kind, tree = runtime, name.upper(), runtime.units[name.upper()]
        self.variables, self.in_outs = {}, []
        for section in tree.iter_subtrees_topdown():
            if section.data in (
                "input_declarations",
                "output_declarations",
                "var_declarations",
                "function_var_declarations",
            ):
                self._declare(section)
            elif section.data == "input_output_declarations":
                self.in_outs += self._declare(section)
            elif section.data == "located_var_declarations":
                self._locate(section)
        for result in _branches(tree, "indirect_simple_specification"):
            self.variables[self.kind] = Variable(self._type(result))
        self.run = self._statements(tree)

    def _declare(self, section):
        declared = []
        for line in section.find_data("var1_init_decl"):
            names, specification = line.children
            kind, initial = self._type(specification), specification.children[-1]
            for name in map(_name, names.children):
                if name in self.variables:
                    raise SyntaxError(f"{name} is declared twice")
                declared.append(name)
                if kind in self._runtime.units:
                    self.variables[name] = _Instance(self._runtime, kind)
                else:
                    self.variables[name] = _OnDelay(self._runtime) if kind == "TON" else Variable(kind)
                if initial:
                    _assignment(self.variables[name], *self._expression(initial))()
        return declared

    def _locate(self, section):
        for line in section.find_data("located_var_decl"):
            area, size, *numbers = next(line.find_data("direct_variable")).scan_values(bool)
            address = f"%{area}{size}{'.'.join(numbers)}"
            if address in self._runtime.memory:
                raise SyntaxError(f"{address} is used twice")
            self.variables[_name(line)] = self._runtime.memory[address] = Variable(self._type(line))
            self._runtime.names[address] = _name(line).lower()
            if "RETAIN" in section.scan_values(bool):
                self._runtime.retained.add(address)

    def _type(self, tree):
        return next(tree.find_data("simple_specification")).children[0].upper()

    def _statements(self, parent):
        steps = [self._statement(each) for block in _branches(parent, "statement_list") for each in block.children]

        def run():
            for step in steps:
                step()

        return run

    def _statement(self, tree):
        if tree.data == "assignment_statement":
            return _assignment(self._variable(tree.children[0]), *self._expression(tree.children[-1]))
        if tree.data == "function_call_statement":
            (call,) = tree.children
            return self._call(self.variables[_name(call.children[0])], call)
        if tree.data == "while_statement":
            holds, body = self._condition(tree.children[0]), self._statements(tree)
            return lambda: [body() for _ in iter(holds, False)]
        if tree.data != "if_statement":
            raise NotImplementedError(tree.data)
        cases = [
            (self._condition(clause.children[0]), self._statements(clause))
            for clause in (tree, *_branches(tree, "else_if_clause"))
        ] + [(lambda: True, self._statements(clause)) for clause in _branches(tree, "else_clause")]

        def run():
            for holds, then in cases:
                if holds():
                    return then()
            return None

        return run

    def _call(self, callee, call):
        before, after = [], []
        for place, argument in enumerate(_branches(call, "param_assignment")):
            *named, value = argument.children
            name = _name(named[0]) if named else list(callee.variables)[place]
            inner = callee.variables[name]
            before.append(_assignment(inner, *self._expression(value)))
            if name in callee.in_outs:
                after.append(_assignment(self.variables[_name(value)], inner.kind, lambda inner=inner: inner.value))
        steps = [*before, callee.run, *after]
        return lambda: [step() for step in steps]

    def _variable(self, tree):
        owner = self.variables[_name(tree.children[0])] if tree.data == "multi_element_variable" else self
        return owner.variables[_name(tree if owner is self else tree.children[1])]

    def _condition(self, tree):
        kind, value = self._expression(tree)
        _shared_type(kind, "BOOL")
        return value

    def _expression(self, tree):
        parts = [child for child in tree.children if child is not None]
        match tree.data:
            case "variable_name" | "multi_element_variable":
                variable = self._variable(tree)
                return variable.kind, lambda: variable.value
            case "true" | "false":
                return "BOOL", lambda truth=tree.data == "true": truth
            case "integer_literal":
                number = int(parts[-1].children[0])
                return _LITERAL, lambda: number
            case "duration":
                ms = int(parts[0].children[0]) * _MS_IN[parts[0].data]
                return "TIME", lambda: ms
            case "function_call":
                return self._function(tree)
            case "unary_expression" if parts[0] == "NOT":
                value = self._condition(parts[1])
                return "BOOL", lambda: not value()
        result = self._expression(parts[0])
        for sign, right in zip(parts[1::2], parts[2::2], strict=True):
            result = _operation(sign.upper(), *result, *self._expression(right))
        return result

    def _function(self, call):
        name = _name(call.children[0])
        if name in self._runtime.units:
            callee = _Instance(self._runtime, name)
            run, result = self._call(callee, call), callee.variables[name]
            return result.kind, lambda: run() and result.value
        arguments = (self._expression(each.children[-1]) for each in _branches(call, "param_assignment"))
        kinds, values = zip(*arguments, strict=True)
        if name == "SEL":
            _shared_type(kinds[0], "BOOL")
            return _shared_type(*kinds[1:]), lambda: values[1 + values[0]()]()
        if name in _SELECTIONS:
            return _shared_type(*kinds), lambda select=_SELECTIONS[name]: select(*[value() for value in values])
        given, wanted = name.split("_TO_")
        _shared_type(given, *kinds)
        fit = _fitted(wanted)
        return wanted, lambda: fit(values[0]())


def _operation(sign, left_kind, left, right_kind, right):
    scales_a_time = sign == "*" and left_kind == "TIME" and right_kind == "DINT"
    kind = "TIME" if scales_a_time else _shared_type(left_kind, right_kind)
    if sign in _COMPARISONS or sign in _LOGIC:
        _shared_type(kind, "BOOL" if sign in _LOGIC else kind)
        apply = (_COMPARISONS | _LOGIC)[sign]
        return "BOOL", lambda: apply(left(), right())
    apply, fit = (_ARITHMETIC if kind == "REAL" else _WHOLE)[sign], _fitted(kind)
    return kind, lambda: fit(apply(left(), right()))
