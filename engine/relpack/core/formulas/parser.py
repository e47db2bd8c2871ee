"""Parsing a formula into nodes. Only listed operations are allowed, and Python never executes the text."""

import ast
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from relpack.core import size_limits
from relpack.core.errors import RelpackError, counted, listing, suggestion
from relpack.core.formulas import nodes
from relpack.core.formulas.lookup_tables import KeyedTable, LookupTable, NumericTable
from relpack.core.formulas.nodes import Node
from relpack.core.formulas.syntax import syntax_tree, text_of
from relpack.core.quantities.values import choice_text

CONSTANTS = {"k_B": 8.617333262e-5, "pi": np.pi}
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "abs": (np.abs, 1),
    "ceil": (np.ceil, 1),
    "clip": (np.clip, 3),
    "exp": (np.exp, 1),
    "floor": (np.floor, 1),
    "ln": (np.log, 1),
    "log": (np.log, 1),
    "log10": (np.log10, 1),
    "log2": (np.log2, 1),
    "max": (np.maximum, 2),
    "min": (np.minimum, 2),
    "sqrt": (np.sqrt, 1),
    "tanh": (np.tanh, 1),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_CONSTRUCTS = {
    ast.Attribute: "an attribute (a name after a dot)",
    ast.Call: "a call that is not plainly function(a, b)",
    ast.Subscript: "a look-up that is not plainly table[key]",
    ast.Tuple: "a comma (a decimal mark is a point)",
    ast.List: "a list (group terms with round brackets)",
    ast.Mod: "a % (write 50 % as 50 or 0.5, depending on the input's unit)",
    ast.FloorDiv: "a // (write floor(a / b))",
    ast.BitAnd: "an & (write `and`)",
    ast.BitOr: "a | (write `or`)",
}
_ZERO, _ONE = (nodes.Literal((), np.float64(value)) for value in (0, 1))
#: A placeholder for a term that is faulty or can't be checked. It is accepted as a number and as any choice.
_UNKNOWN = nodes.Literal((), np.float64(np.nan))
_MOST_PROBLEMS = 50


class FormulaError(RelpackError):
    """The faults of one formula. `operations` is the work spent on parsing it."""

    def __init__(self, problems: Iterable[str], operations: int) -> None:
        super().__init__(*problems)
        self.operations = operations


@dataclass(frozen=True)
class Macro:
    """A function that a pack defines. Its formula is expanded at each call."""

    arguments: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use. `names` maps each input, parameter and factor to its choices, if any."""

    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    constants: Mapping[str, nodes.Literal] = field(default_factory=dict)
    tables: Mapping[str, LookupTable] = field(default_factory=dict)
    macros: Mapping[str, Macro] = field(default_factory=dict)
    plugin_functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    #: Entries whose faults have been reported already. Using one causes no further message.
    broken: frozenset[str] = frozenset()
    #: Names that are accepted unchecked, when a formula is checked outside any model.
    trusted: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    root: Node
    #: The number of operations parsed, which counts towards the pack's size limit.
    operations: int = 0

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The inputs, parameters and factors that the formula uses."""
        return tuple(dict.fromkeys(node.name for node in self.root.walk() if isinstance(node, nodes.Name)))


def parse_formula(text: str, scope: Scope) -> Formula:
    """Parse a formula, or raise a `FormulaError` that lists all of its faults.

    The list is empty if the only fault is that the formula uses an entry in `scope.broken`.
    """
    parser = _Parser(scope)
    try:
        root = parser.number(syntax_tree(text), {}, 0)
        _require_small(root.size)
    except RelpackError as error:
        raise FormulaError(error.problems, parser.operations) from None
    if parser.failed:
        raise FormulaError(dict.fromkeys(parser.problems), parser.operations)
    return Formula(" ".join(text.split()), root, max(root.size, parser.operations))


def _require_small(operations: int) -> None:
    if operations > size_limits.MODEL_OPERATIONS:
        raise RelpackError(f"written out, it takes over {size_limits.MODEL_OPERATIONS:,} operations.")


@lru_cache(maxsize=1024)
def _absent(choices: tuple[str, ...], keys: tuple[str, ...]) -> tuple[str, ...]:
    folded = set(map(choice_text, keys))
    return tuple(choice for choice in choices if choice_text(choice) not in folded)


def _negation(node: Node) -> Node:
    return nodes.Choose((node, _ZERO, _ONE))


class _Parser:
    """Turns Python's syntax tree into nodes. In its methods, `bound` holds the arguments of the enclosing macro."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.problems: list[str] = []
        self.failed = False
        self.operations = 0

    def fail(self, message: str, about: str = "") -> Node:
        self.failed = True
        if about not in self.scope.broken:
            self.problems.append(message)
        if len(self.problems) > _MOST_PROBLEMS:
            raise RelpackError(*dict.fromkeys(self.problems))
        return _UNKNOWN

    def choices(self, node: Node) -> tuple[str, ...]:
        if isinstance(node, nodes.Name):
            return self.scope.names[node.name]
        if isinstance(node, nodes.Lookup) and isinstance(node.table, KeyedTable) and node.table.has_texts:
            return tuple(dict.fromkeys(node.table.values.values()))
        return (node.value,) if isinstance(node, nodes.Literal) and isinstance(node.value, str) else ()

    def number(self, tree: ast.expr, bound: dict[str, Node], depth: int) -> Node:
        node = self.term(tree, bound, depth)
        if self.choices(node):
            return self.fail(f"{text_of(tree)} is a choice, not a number; look it up in a table or compare it.")
        return node

    def term(self, tree: ast.expr, bound: dict[str, Node], depth: int) -> Node:
        if (depth := depth + 1) > size_limits.FORMULA_DEPTH:
            raise RelpackError(f"nested over {size_limits.FORMULA_DEPTH} deep, or a function calls itself.")
        self.operations += 1
        _require_small(self.operations)

        def numbers(*trees: ast.expr) -> tuple[Node, ...]:
            return tuple(self.number(each, bound, depth) for each in trees)

        match tree:
            case ast.Constant(value=str(text)) if text.strip():
                return nodes.Literal((), text)
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and value < 1e308:
                return nodes.Literal((), np.float64(value))
            case ast.Constant(value=value):
                return self.fail(f"{value!r:.40} is neither a finite number nor a choice.")
            case ast.Name(id=name):
                return bound.get(name) or self.name(name)
            case ast.BinOp(op=ast.BitXor()):
                return self.fail("write a power with **, not ^.")
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return self.chain(tree, bound, depth)
            case ast.UnaryOp(ast.USub(), operand):
                return nodes.Apply(numbers(operand), operator.neg)
            case ast.UnaryOp(ast.UAdd(), operand):
                return numbers(operand)[0]
            case ast.UnaryOp(ast.Not(), operand):
                return _negation(*numbers(operand))
            case ast.BoolOp(op, values):
                result: Node = _ONE if isinstance(op, ast.And) else _ZERO
                for test in reversed(numbers(*values)):
                    result = nodes.Choose((test, result, _ZERO) if isinstance(op, ast.And) else (test, _ONE, result))
                return result
            case ast.IfExp(test, body, orelse):
                return nodes.Choose(numbers(test, body, orelse))
            case ast.Compare(left, ops, comparators):
                pairs = zip([left, *comparators], ops, comparators, strict=False)
                *earlier, result = [self.comparison(*pair, bound, depth) for pair in pairs]
                for step in reversed(earlier):
                    result = nodes.Choose((step, result, _ZERO))
                return result
            case ast.Subscript(ast.Name(id=name), index):
                keys = index.elts if isinstance(index, ast.Tuple) else [index]
                return self.lookup(name, keys, [self.term(key, bound, depth) for key in keys])
            case ast.Call(ast.Name(id=name), arguments, []) if name in self.scope.macros:
                return self.macro(name, [self.term(each, bound, depth) for each in arguments], depth)
            case ast.Call(ast.Name(id=name), _, []) if name in self.scope.broken and name not in FUNCTIONS:
                return self.fail("", name)
            case ast.Call(ast.Name(id=name), arguments, []) if name in FUNCTIONS or name in self.scope.plugin_functions:
                return self.call(name, numbers(*arguments))
            case ast.Call(ast.Name(id=name), arguments, []):
                for each in arguments:
                    self.term(each, bound, depth)
                known = [*FUNCTIONS, *self.scope.macros, *self.scope.plugin_functions]
                return self.fail(f"unknown function {name!r}. {suggestion(name, known)}", name)
        what = _CONSTRUCTS.get(type(getattr(tree, "op", tree)), "something else")
        return self.fail(
            f"a formula is only arithmetic, and this one holds {what}. "
            "It may use numbers, names, + - * / **, comparisons, `a if test else b`, table[key] and functions."
        )

    def chain(self, tree: ast.expr, bound: dict[str, Node], depth: int) -> Node:
        """Parse `a + b - c ...` in a loop. Python's tree nests it to the left, but the author has nested nothing."""
        steps = []
        while isinstance(tree, ast.BinOp) and type(tree.op) in _OPERATORS:
            steps.append((_OPERATORS[type(tree.op)], tree.right))
            tree = tree.left
        self.operations += len(steps) - 1
        node = self.number(tree, bound, depth)
        for function, right in reversed(steps):
            node = nodes.Apply((node, self.number(right, bound, depth)), function)
        return node

    def name(self, name: str) -> Node:
        if name in self.scope.trusted:
            return _UNKNOWN
        if name in self.scope.names:
            return nodes.Name((), name)
        if name in self.scope.constants:
            return self.scope.constants[name]
        if name in CONSTANTS and name not in self.scope.broken:
            return nodes.Literal((), np.float64(CONSTANTS[name]))
        if name in self.scope.tables:
            return self.fail(f"{name} is a table; write {name}[key].", name)
        known = [*self.scope.names, *self.scope.trusted, *self.scope.constants, *CONSTANTS]
        return self.fail(f"unknown name {name!r}. {suggestion(name, known)}", name)

    def comparison(self, left: ast.expr, op: ast.cmpop, right: ast.expr, bound: dict[str, Node], depth: int) -> Node:
        subject = self.term(left, bound, depth)
        table = self.scope.tables.get(right.id) if isinstance(right, ast.Name) else None
        if subject is _UNKNOWN:
            if not (isinstance(right, ast.List | ast.Tuple) or isinstance(table, KeyedTable)):
                self.term(right, bound, depth)
            return _UNKNOWN
        if not (choices := self.choices(subject)):
            if type(op) not in _COMPARISONS:
                return self.fail("numbers are compared with < <= > >= == or !=.")
            return nodes.Compare((subject, self.number(right, bound, depth)), _COMPARISONS[type(op)])
        if isinstance(table, KeyedTable) and isinstance(op, ast.In | ast.NotIn):
            held = nodes.IsOneOf((subject,), frozenset(choices).difference(_absent(choices, table.keys)))
            return held if isinstance(op, ast.In) else _negation(held)
        listed = right.elts if isinstance(right, ast.List | ast.Tuple) else [right]
        texts = [each.value for each in listed if isinstance(each, ast.Constant) and isinstance(each.value, str)]
        if len(texts) < len(listed) or not isinstance(op, ast.Eq | ast.NotEq | ast.In | ast.NotIn):
            return self.fail("a choice is compared with quoted text, by ==, !=, in or not in.")
        by_text = {choice_text(choice): choice for choice in choices}
        if isinstance(subject, nodes.Literal):  # A macro's argument may be compared with any text.
            by_text = {choice_text(text): text for text in texts} | by_text
        for text in texts:
            if choice_text(text) not in by_text:
                return self.fail(f"{text!r} is not a choice of {text_of(left)}. {suggestion(text, choices)}")
        test = nodes.IsOneOf((subject,), frozenset(by_text[choice_text(text)] for text in texts))
        return test if isinstance(op, ast.Eq | ast.In) else _negation(test)

    def lookup(self, name: str, trees: list[ast.expr], keys: list[Node]) -> Node:
        table = self.scope.tables.get(name)
        if not isinstance(table, KeyedTable | NumericTable):
            return self.fail(f"unknown table {name!r}. {suggestion(name, self.scope.tables)}", name)
        keyed = table if isinstance(table, KeyedTable) else None
        # Each place between the brackets, with the choices that it takes. A place for a number takes none.
        places = {"key": keyed.keys if keyed else ()}
        places |= {"number": ()} if keyed and keyed.has_tables else {}
        places |= {"column": table.columns} if table.columns else {}
        if len(keys) != len(places):
            return self.fail(f"write {name}[{', '.join(places)}]." if len(places) > 1 else f"{name} takes one key.")
        for tree, key, (place, held) in zip(trees, keys, places.items(), strict=True):
            if key is _UNKNOWN:
                continue
            choices = self.choices(key)
            if bool(choices) != bool(held):
                wanted = "a choice" if held else "a number"
                self.fail(f"{name} is looked up by {wanted}, which {text_of(tree)} is not.")
            elif keyed and keyed.partial and place == "key" and not isinstance(key, nodes.Literal):
                continue
            elif choices != held and (absent := _absent(choices, held)):
                self.fail(
                    f"the table {name} has no key {listing(map(repr, absent))}, which {text_of(tree)} may be. "
                    f'Add it ("n/a" where there is no value). {suggestion(absent[0], held)}'
                )
        return nodes.Lookup(tuple(keys), table, text_of(trees[1 if "number" in places else 0]))

    def macro(self, name: str, arguments: list[Node], depth: int) -> Node:
        macro = self.scope.macros[name]
        if len(arguments) != len(macro.arguments):
            return self.fail(f"write {name}({', '.join(macro.arguments)}).")
        node = self.number(syntax_tree(macro.text), dict(zip(macro.arguments, arguments, strict=True)), depth)
        _require_small(node.size)
        return node

    def call(self, name: str, arguments: tuple[Node, ...]) -> Node:
        if name not in FUNCTIONS:
            return nodes.PluginCall(arguments, name, self.scope.plugin_functions[name])
        function, count = FUNCTIONS[name]
        while name in ("min", "max") and len(arguments) > count:
            arguments = (*arguments[2:], nodes.Apply(arguments[:2], function))
        if len(arguments) != count:
            return self.fail(f"{name} takes {counted(count, 'argument')}, not {len(arguments)}.")
        return nodes.Apply(arguments, function)
