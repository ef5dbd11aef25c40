//! Seeded terms that reach the compiler's and the workers' special cases.

use crate::{Node, Term};

/// Closed pieces, so that random terms have recursion, data and sharing in them.
const PIECES: [&str; 16] = [
    r"\f.(\x.f (x x)) (\x.f (x x))",
    r"\f.(\x.x x) (\x.f (x x))",
    r"(\x.\y.y (x x y)) (\x.\y.y (x x y))",
    r"\s.\z.s (s z)",
    r"\s.\z.s (s (s z))",
    r"\a.\b.\s.\z.a (b s) z",
    r"\n.\z.\s.s n",
    r"\z.\s.s (\z.\s.s (\z.\s.z))",
    r"\t.\f.t",
    r"\t.\f.f",
    r"\b.\t.\f.b f t",
    r"\x.\y.\z.x z (y z)",
    r"\x.x x",
    r"\a.\b.\c.\d.\e.\f.\g.\h.\i.\j.a j i h g f e d c b",
    r"\a.\b.\c.\d.\e.\f.\g.g a b c d e f",
    r"\k.\x.k x x x",
];

pub(super) struct Dice(pub(super) u64);

impl Dice {
    pub(super) fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 29).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) % bound
    }
}

enum Todo {
    /// Any term of about this size, under this many binders.
    Term(u64, u32),
    Lam(u64, u32),
    Piece(usize),
}

/// Odd seeds give open terms.
pub(super) fn random(seed: u64) -> Term {
    static PARSED: std::sync::LazyLock<[Term; 16]> =
        std::sync::LazyLock::new(|| PIECES.map(|piece| piece.parse().unwrap()));
    let mut dice = Dice(seed);
    let mut nodes = Vec::new();
    let mut todo = vec![Todo::Term(4 + dice.below(60), 0)];
    while let Some(next) = todo.pop() {
        let (size, depth) = match next {
            Todo::Piece(piece) => {
                nodes.extend(PARSED[piece].nodes());
                continue;
            }
            Todo::Lam(size, depth) => {
                nodes.push(Node::Lam(Some(["a", "b", "c"][dice.below(3) as usize])));
                (size, depth + 1)
            }
            Todo::Term(size, depth) => (size, depth),
        };
        let part = dice.below(size.max(1));
        match if size <= 1 { dice.below(5) } else { 5 + dice.below(12) } {
            0 if seed % 2 == 1 => {
                nodes.push(
                    [Node::Free("x"), Node::Free("y"), Node::Var(depth + 1)]
                        [dice.below(3) as usize],
                );
            }
            0..4 if depth > 0 => nodes.push(Node::Var(dice.below(depth.min(6).into()) as u32)),
            0..5 => todo.push(Todo::Piece(3 + dice.below(13) as usize)),
            5..8 => todo.push(Todo::Lam(size - 1, depth)),
            8..10 => {
                nodes.push(Node::App);
                todo.extend([Todo::Term(part / 2, depth), Todo::Lam(size - 1 - part / 2, depth)]);
            }
            10 => {
                nodes.push(Node::App);
                todo.extend([Todo::Lam(size - 1, depth), Todo::Piece(dice.below(3) as usize)]);
            }
            11..14 => {
                let arguments = 1 + dice.below(4);
                nodes.extend((0..arguments).map(|_| Node::App));
                todo.extend((0..arguments).map(|_| Todo::Term(size / (arguments + 1), depth)));
                todo.push(Todo::Term(0, depth));
            }
            _ => {
                nodes.push(Node::App);
                todo.extend([Todo::Term(part, depth), Todo::Term(size - 1 - part, depth)]);
            }
        }
    }
    Term::from_nodes(nodes).unwrap()
}

/// A term with no free names, around the sizes that substitution takes on. Odd seeds have free
/// indices, around the largest that it accepts.
pub(super) fn pure(seed: u64) -> Term {
    let mut dice = Dice(seed);
    let (mut nodes, mut todo) = (Vec::new(), vec![(2 + dice.below(70), 0)]);
    while let Some((size, depth)) = todo.pop() {
        if size > 2 && dice.below(5) < 3 {
            let function = 1 + dice.below(size - 2);
            nodes.push(Node::App);
            todo.extend([(size - 1 - function, depth), (function, depth)]);
        } else if size > 1 || depth == 0 {
            nodes.push(Node::Lam(Some(["a", "b", "c"][dice.below(3) as usize])));
            todo.push(((size - 1).max(1), depth + 1));
        } else {
            let bound = if seed % 2 == 1 && dice.below(4) == 0 { 66 } else { depth };
            nodes.push(Node::Var(dice.below(bound) as u32));
        }
    }
    Term::from_nodes(nodes).unwrap()
}
