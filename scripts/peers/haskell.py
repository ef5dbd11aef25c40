"""Translates a term to Haskell, and compiles it with GHC."""

import subprocess
from pathlib import Path

from .terms import App, Lam, Term, Var

FLAGS = ["-O2", "-fno-full-laziness", "-fno-cse", "-rtsopts"]
RUNTIME = Path(__file__).with_name("Runtime.hs")


def translate(term: Term, hoist: bool) -> str:
    """With `hoist`, the outermost `let` chain becomes top-level definitions.

    Neither layout is the faster on every term.
    """
    definitions: list[str] = []
    while hoist and isinstance(term, App) and isinstance(term.function, Lam):
        level = len(definitions)
        definitions.append(f"v{level} :: V\nv{level} = {expression(term.argument, level)}\n")
        term = term.function.body
    main = f"term = {expression(term, len(definitions))}\n"
    return RUNTIME.read_text() + "\n".join([main, *definitions])


def expression(term: Term, depth: int) -> str:
    match term:
        case Var(index):
            return f"v{depth - 1 - index}"
        case Lam(body):
            return f"(L (\\v{depth} -> {expression(body, depth + 1)}))"
        case App(Var() as function, argument) if function == argument:
            # GHC would unfold a self-application for ever. It may inline everything else.
            name = expression(function, depth)
            return f"(noinline {name} % {name})"
        case App(function, argument):
            return f"({expression(function, depth)} % {expression(argument, depth)})"


def build(term: Term, hoist: bool, folder: Path) -> Path:
    """Compiles in `folder`, unless it holds this program already, made by this GHC."""
    version = subprocess.check_output(["ghc", "--numeric-version"], text=True).strip()
    text = f"-- GHC {version} {' '.join(FLAGS)}\n{translate(term, hoist)}"
    source, program = folder / "Main.hs", folder / "main"
    if not (program.exists() and source.exists() and source.read_text() == text):
        folder.mkdir(parents=True, exist_ok=True)
        program.unlink(missing_ok=True)
        source.write_text(text)
        subprocess.run(["ghc", "-v0", *FLAGS, source.name, "-o", "main"], cwd=folder, check=True)
    return program
