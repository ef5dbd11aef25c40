"""Reads the workloads, without `exam`, so that the peers' answers are an independent check."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Var:
    """A de Bruijn index, from 0."""

    index: int


@dataclass(frozen=True)
class Lam:
    body: "Term"


@dataclass(frozen=True)
class App:
    function: "Term"
    argument: "Term"


Term = Var | Lam | App

# What a definition that mentions its own name is wrapped in: \f.(\x.x x) (\x.f (x x)).
FIX = Lam(App(Lam(App(Var(0), Var(0))), Lam(App(Var(1), App(Var(0), Var(0))))))
ENDS = {")", ";", "in", ""}


def parse(text: str) -> Term:
    """Reads one closed term in the part of the named notation that the workloads use."""
    parser = Parser(re.findall(r"[\w']+|\S", re.sub(r"--.*", "", text)))
    term = parser.term([])
    parser.expect("")
    return term


def to_blc(term: Term) -> str:
    match term:
        case Var(index):
            return "1" * (index + 1) + "0"
        case Lam(body):
            return "00" + to_blc(body)
        case App(function, argument):
            return "01" + to_blc(function) + to_blc(argument)


def mentions(term: Term, index: int) -> bool:
    match term:
        case Var():
            return term.index == index
        case Lam(body):
            return mentions(body, index + 1)
        case App(function, argument):
            return mentions(function, index) or mentions(argument, index)


class Parser:
    """Each `scope` lists the bound names, the nearest first."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens = [*tokens, ""]
        self.position = 0

    def peek(self) -> str:
        return self.tokens[self.position]

    def take(self) -> str:
        token = self.peek()
        if not token:
            raise ValueError("the term ends too early")
        self.position += 1
        return token

    def expect(self, token: str) -> None:
        if self.peek() != token:
            raise ValueError(f"expected {token!r} and found {self.peek()!r}")
        self.position += 1

    def term(self, scope: list[str]) -> Term:
        term = self.atom(scope)
        while self.peek() not in ENDS:
            term = App(term, self.atom(scope))
        return term

    def atom(self, scope: list[str]) -> Term:
        token = self.take()
        if token == "(":
            term = self.term(scope)
            self.expect(")")
            return term
        if token == "\\":
            return self.binders(scope)
        if token == "let":
            return self.definitions(scope)
        if token not in scope:
            raise ValueError(f"{token!r} is not bound")
        return Var(scope.index(token))

    def binders(self, scope: list[str]) -> Term:
        scope = [self.take(), *scope]
        if self.peek() != ".":
            return Lam(self.binders(scope))
        self.take()
        return Lam(self.term(scope))

    def definitions(self, scope: list[str]) -> Term:
        if self.peek() == "in":
            self.take()
            return self.term(scope)
        inner = [self.take(), *scope]
        self.expect("=")
        start = self.position
        value = self.term(inner)
        if mentions(value, 0):
            value = App(FIX, Lam(value))
        else:
            self.position = start
            value = self.term(scope)
        if self.peek() != "in":
            self.expect(";")
        return App(Lam(self.definitions(inner)), value)
