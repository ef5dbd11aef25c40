import copy
import pickle

import pytest

from diamond_machine import ParseError, ParseWarning, Term, par_normalize


def test_equality_and_hash_are_alpha_equivalence() -> None:
    assert len({Term(r"\x.x"), Term("λy.y"), Term("0010", notation="blc")}) == 1
    assert Term(r"\x y.x") != Term(r"\x y.y")
    assert Term("x") != Term("y")
    assert Term("x") != "x"


def test_calling_applies_and_does_not_reduce() -> None:
    applied = Term(r"\x y.x")(Term("a"), "b c")
    assert applied == Term(r"(\x y.x) a (b c)")
    assert (applied.size, applied.is_normal, applied.is_closed) == (9, False, False)
    assert par_normalize(applied).term == Term.var("a")


def test_building_and_taking_apart() -> None:
    term = Term.lam("x", Term.var("x")(Term.var("y")))
    assert (term, term.size, term.bits) == (Term(r"\z.z y"), 4, None)
    assert term.view() == ("lam", "x", Term.index(0)("y"))
    assert Term("a b").view() == ("app", Term("a"), Term("b"))
    assert (Term.index(3).view(), Term("a").view()) == (("index", 3), ("var", "a"))
    assert Term.lam(None, Term.index(0)).bits == 4


def test_notations() -> None:
    two = Term("λfx.f(fx)", notation="letters")
    assert (str(two), repr(two)) == (r"\f.\x.f (f x)", r"Term('\\f.\\x.f (f x)')")
    assert two.format("blc") == "0000011100111010"
    assert two.format("debruijn", unicode=True) == "λλ2 (2 1)"
    assert Term(two.to_bytes(), notation="blc8") == two == Term("2", prelude=True)
    assert Term("i i", definitions=r"i = \x.x") == Term(r"(\x.x) \x.x")
    with pytest.raises(ValueError, match="free variable"):
        Term("x").format("blc")


@pytest.mark.parametrize("text", [r"\f naïve.f (f naïve) free", "_200", "a" * 300])
def test_pickles_keep_names(text: str) -> None:
    term = Term(text)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        again = pickle.loads(pickle.dumps(term, protocol))
        assert (again, str(again)) == (term, str(term))
    assert copy.deepcopy(term) == term


def test_the_pickle_format_stays_and_damage_is_refused() -> None:
    stored = b"\x01\x01\x01x\x00\x02\x00\x03\x01y"
    assert str(Term._restore(stored)) == r"\x.x y"
    for damaged in [stored[:end] for end in range(len(stored))] + [stored + b"\x09"]:
        with pytest.raises(ValueError, match="damaged"):
            Term._restore(damaged)


def test_depth_is_no_limit() -> None:
    term, successor = Term("z"), Term("s")
    for _ in range(200_000):
        term = successor(term)
    assert term.size == 400_001
    assert pickle.loads(pickle.dumps(term)) == Term(str(term)) == par_normalize(term).term
    assert hash(term) == hash(Term(str(term)))


def test_a_term_too_large_to_lay_out_is_refused() -> None:
    term = Term("x")
    for _ in range(30):
        term = term(term)
    with pytest.raises(MemoryError):
        term(term)


def test_bad_text_raises_with_its_position() -> None:
    with pytest.raises(ParseError) as caught:
        Term("λx.\n  (x x")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (2, 3)
    assert str(error).startswith("line 2, column 3: this `(` is never closed")
    with pytest.raises(ParseError, match="column 3"):
        Term("x \ud800")
    with pytest.raises(ParseError, match="prelude=True"):
        Term("f 2")


def test_doubtful_text_warns_and_names_the_keyword() -> None:
    with pytest.warns(ParseWarning, match='notation="letters"') as caught:
        Term("λxy.x")
    assert caught[0].filename == __file__


def test_bad_arguments() -> None:
    with pytest.raises(TypeError, match="got int"):
        Term("x")(1)
    with pytest.raises(ValueError, match="index"):
        Term.index(1 << 30)
    with pytest.raises(ValueError, match="name"):
        Term.var("a b")
