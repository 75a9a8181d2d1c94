//! Symbolic mathematics: the expression graph, polynomials and real algebraic numbers.
