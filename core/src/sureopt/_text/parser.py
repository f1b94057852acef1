"""Reads constraint text such as `x[0] + 2*x[1] <= 5`. Nothing in the text is ever executed."""

import itertools
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NoReturn

from sureopt._base.errors import ProblemError, nearest_match
from sureopt._problem.axes import Axis, Linear
from sureopt._text.tokens import Lexer, Token, plain_text

MAX_LENGTH = 20_000
MAX_NESTING = 30
MAX_MAGNITUDE = 1e30

_RELATIONS = ("<=", ">=", "==", "<", ">")
_SEPARATORS = (";", ",", "and")
_TOTALS = {"sum": False, "σ": False, "∑": False, "mean": True, "average": True}  # noqa: RUF001
"""The functions, and whether each divides by the number of its terms."""
_END = Token("symbol", "")
_RESPONSE = "A limit on a response of the model is a StochasticConstraint."
_ADVICE = {
    "!=": "'!=' is not linear",
    "²": "a power is not linear",
    "³": "a power is not linear",
    "|": "an absolute value or an 'or' is not linear",
    "%": "a remainder is not linear; give the variable a step instead",
    "or": "'or' is not linear; solve each case as a problem of its own",
}

Comparison = tuple[Linear, str]
"""The left side minus the right side, and the relation."""


class Reader:
    def __init__(self, axes: Mapping[str, Axis]) -> None:
        self._axes, self._lexer = axes, Lexer(axes)

    def __call__(self, text: str) -> list[Comparison]:
        if len(text) > MAX_LENGTH:
            raise ProblemError(
                f"The constraint {text[:40]!r}... has {len(text):,} characters; "
                f"the limit is {MAX_LENGTH:,}. Use scipy.optimize.LinearConstraint."
            )
        try:
            lines = [list(self._lexer.tokens(line)) for line in _unwrapped(text).splitlines()]
            lines = list(filter(None, lines))
            signs = {b[0].text for a, b in itertools.pairwise(lines) if a[-1].text != ";"}
            if not lines or "+" in signs or not all(map(_stands_alone, lines)):
                lines = [[token for line in lines for token in line]]
            elif "-" in signs:
                _fail("a line that begins with '-' may go on from the last; end that with ';'")
            return [each for line in lines for each in _Parser(line, self._axes).comparisons()]
        except ProblemError as error:
            shown = text if len(text) <= 80 else text[:77] + "..."
            cause = str(error) if str(error).endswith((".", "?")) else f"{error}."
            raise ProblemError(f"In the constraint {shown!r}, {cause}") from None


def _unwrapped(text: str) -> str:
    """Without the backticks of a copy from a page, or a spreadsheet's leading equals sign."""
    text = plain_text(text).strip()
    fenced = re.fullmatch(r"```\w*\n([^`]*)```|`([^`]*)`", text)
    return re.sub(r"^=(?![<>=])", "", fenced[1] or fenced[2] or "" if fenced else text)


def _stands_alone(line: list[Token]) -> bool:
    """Whether a line is a constraint of its own, and not part of one that was wrapped."""
    is_open = {line[0].text, line[-1].text} & {*_RELATIONS, "*", "/"} or line[-1].text in ("+", "-")
    return not is_open and any(token.text in _RELATIONS for token in line)


def _total(terms: list[Linear]) -> Linear:
    weights: dict[int, Fraction] = {}
    for term in terms:
        for column, weight in term.weights.items():
            weights[column] = weights.get(column, 0) + weight
    return Linear(weights, sum((term.constant for term in terms), Fraction(0)))


class _Parser:
    """Recursive descent, one method a level of precedence."""

    def __init__(self, tokens: list[Token], axes: Mapping[str, Axis]) -> None:
        self._axes = axes
        self._tokens = tokens[::-1]
        self._depth = 0
        self._last = _END
        self._may_be_two = False
        """Whether the side being read could be one constraint's end and another's start."""

    def comparisons(self) -> list[Comparison]:
        found = self._chain()
        while self._accept(*_SEPARATORS, "."):
            found += self._chain() if self._tokens else []
        if self._tokens:
            self._unexpected("an operator")
        return found

    def _chain(self) -> list[Comparison]:
        if self._peek(1).text == ":":  # A label.
            del self._tokens[-2:]
        found, left = [], self._sum()
        while self._sign in _RELATIONS:
            relation, self._may_be_two = self._take().text, False
            right = self._sum()
            if self._may_be_two and left.weights and self._sign in _RELATIONS:
                _fail(
                    "two constraints may have run together; put ';' between them, or write '2.5*x'"
                )
            found.append((_total([left, right.times(Fraction(-1))]), relation))
            left = right
        if not found:
            self._unexpected("<=, >= or ==")
        return found

    def _sum(self) -> Linear:
        terms = [self._product()]
        while self._sign in ("+", "-"):
            terms.append(self._product())
            if self._last.text == "%" and not terms[-1].weights and any(t.weights for t in terms):
                _fail("a percentage is added without saying of what; write it as in 'x + 10%*x'")
        return _total(terms)

    def _product(self) -> Linear:
        product, dividing = self._signed(), False
        while self._sign in ("*", "/", "of") or self._is_coefficient(product):
            if self._sign not in ("*", "/", "of"):
                if dividing:
                    _fail("it is unclear how far the division reaches; write '*' before the name")
                self._may_be_two = True
            dividing = self._accept("*", "/", "of") == "/"
            factor = self._signed()
            if factor.weights and dividing:
                _fail("dividing by a variable is not linear")
            if factor.weights and product.weights:
                _fail("a product of variables is not linear")
            if factor.weights:
                product, factor = factor, product
            if dividing and not factor.constant:
                _fail("it divides by zero")
            product = product.times(1 / factor.constant if dividing else factor.constant)
            for number in (product.constant, *list(product.weights.values())[:1]):
                _check_magnitude(number)
        return product

    def _is_coefficient(self, product: Linear) -> bool:
        """Whether a multiplication is implied here, as in `2x`."""
        follows = self._peek().kind == "name" or self._sign in ("(", *_TOTALS)
        return follows and not product.weights

    def _signed(self) -> Linear:
        sign = 1
        while taken := self._accept("+", "-"):
            sign *= -1 if taken == "-" else 1
        base = self._atom()
        if self._accept("^"):
            exponent = self._index()
            if base.weights or exponent is None:
                _fail("a power is not linear")
            if abs(exponent) > 100 or (exponent < 0 and not base.constant):
                _fail("a power is out of range")
            base = Linear(constant=base.constant**exponent)
            _check_magnitude(base.constant)
        return base.times(Fraction(sign))

    def _atom(self) -> Linear:
        if self._sign == "(":
            return _total(self._bracketed(several=False))
        if self._peek().kind.endswith("number"):
            return Linear(constant=self._number())
        if self._sign in ("np", "numpy") and self._peek(1).text == ".":
            del self._tokens[-2:]
        word, is_called = self._peek().text.casefold(), self._peek(1).text == "("
        if word in _TOTALS and (is_called or self._peek().kind != "name"):
            self._take()
            return _folded(self._bracketed(several=True) if is_called else self._elements(), word)
        if self._peek().kind == "symbol":
            self._unexpected("a number or a variable")
        if is_called and self._peek().kind == "word":
            _fail(f"{self._peek().text}(...) is not linear", "The only functions are sum and mean.")

        name, terms = self._peek().text, self._elements()
        if self._sign == "." and self._peek(1).text in _TOTALS:  # As in `x.sum()`.
            _, function = self._take(), self._take().text
            self._expect("(")
            self._expect(")")
            return _folded(terms, function)
        if len(terms) > 1:
            _fail(f"{name} is a vector; write {name}[0] or sum({name})")
        return terms[0]

    def _bracketed(self, *, several: bool) -> list[Linear]:
        """With `several`, a function's arguments, in which a vector counts as its elements."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            _fail(f"brackets are nested more than {MAX_NESTING} deep")
        self._take()
        terms = self._argument() if several else [self._sum()]
        while several and self._accept(",", ";"):
            terms += self._argument()
        self._expect(")")
        self._depth -= 1
        return terms

    def _argument(self) -> list[Linear]:
        if self._peek().kind == "name":
            before = self._tokens.copy()
            terms = self._elements()
            if self._sign in (",", ";", ")"):
                return terms
            self._tokens = before
        if any(token.kind == "split number" for token in self._tokens):
            _fail("a comma among digits is unclear beside a function; write numbers with a point")
        return [self._sum()]

    def _number(self) -> Fraction:
        token = self._take()
        if len(token.text) > 60:
            _fail("a number has more than 60 digits")
        self._may_be_two |= token.kind == "split number"
        _check_magnitude(float(token.text))
        number = Fraction(token.text) if float(token.text) else Fraction(0)
        is_percentage = not self._peek(1).kind.endswith("number") and self._accept("%")
        return number / 100 if is_percentage else number

    def _elements(self) -> list[Linear]:
        """A variable, one of its elements or a slice of them."""
        if self._sign == "x" and self._peek(1).text == "[" and self._peek(2).kind == "name":
            del self._tokens[-2:]  # As a model would write it: x["name"].
            axis = self._axis(self._take())
            self._expect("]")
        else:
            axis = self._axis(self._take())
        columns = axis.columns
        if self._accept("["):
            if axis.size is None:
                _fail(f"{axis.name} is not a vector")
            columns = self._part(axis.name, columns)
            self._expect("]")
        return [Linear({column: Fraction(1)}) for column in columns]

    def _part(self, name: str, columns: range) -> range:
        begin, size = self._index(), len(columns)
        if self._accept(":"):
            end = self._index()
            if not columns[begin:end] or (end or 0) > size:
                _fail(f"the slice is empty or reaches past the {size} elements of {name}")
            return columns[begin:end]
        if begin is None:
            self._unexpected("an index")
        if not -size <= begin < size:
            _fail(f"{name}[{begin}] does not exist; indices run from 0 to {size - 1}")
        return range(columns[begin], columns[begin] + 1)

    def _index(self) -> int | None:
        sign = -1 if self._accept("-") else 1
        is_whole = self._peek().kind == "number" and re.fullmatch(r"[0-9]{1,9}", self._peek().text)
        return sign * int(self._take().text) if is_whole else None

    def _axis(self, token: Token) -> Axis:
        if token.kind != "name":
            hint = f"{nearest_match(token.text, self._axes)} {_RESPONSE}"
            _fail(f"{token.text!r} is not a variable", hint)
        if not self._axes[token.text].is_numeric:
            hint = "Only numbers with ordered=True have one."
            _fail(f"{token.text} is a Choice, which has no numeric value", hint)
        return self._axes[token.text]

    @property
    def _sign(self) -> str | None:
        """The next token, if it is a symbol or a word of ours and not the user's."""
        token = self._peek()
        return token.text.casefold() if token.kind in ("symbol", "word") else None

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[-1 - ahead] if ahead < len(self._tokens) else _END

    def _take(self) -> Token:
        self._last = self._tokens.pop() if self._tokens else _END
        return self._last

    def _accept(self, *signs: str) -> str | None:
        return self._take().text if self._sign in signs else None

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            self._unexpected(repr(sign))

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self._peek()
        if token.kind == "word" and self._sign not in (*_ADVICE, *_SEPARATORS):
            hint = f"{nearest_match(token.text, self._axes)} Leave units out."
            _fail(f"{token.text!r} is not a variable", hint)
        if self._sign in (None, "("):
            _fail(f"an operator is missing before {token.text!r}")
        found = repr(token.text) if token.text else "the end"
        _fail(_ADVICE.get(self._sign or "", f"expected {wanted} but found {found}"))


def _folded(terms: list[Linear], function: str) -> Linear:
    return _total(terms).times(Fraction(1, len(terms) if _TOTALS[function] else 1))


def _check_magnitude(number: Fraction | float) -> None:
    if number and not 1 / MAX_MAGNITUDE <= max(number, -number) <= MAX_MAGNITUDE:
        _fail(f"numbers must lie between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}")


def _fail(cause: str, hint: str = "") -> NoReturn:
    if cause.endswith("is not linear"):
        hint += " A Problem takes such a constraint as a function of x."
    raise ProblemError(f"{cause}. {hint.strip()}".rstrip())
