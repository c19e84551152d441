// The Rayleigh-Ritz procedure: project the pencil on a subspace S, solve S^H A S y = theta S^H B S y, and take S y.
// The columns of S need not be orthonormal, nor even independent: a pivoted Cholesky factorization reduces the small
// pencil to a standard problem first, and drops the columns that add nothing. The DS solves that problem.
//
// All functions are collective and give all ranks the same bits. Small matrices are real forms, as in panels.hpp.
#pragma once

#include "dense/eigen.hpp"
#include "panels.hpp"

namespace slrf {

struct Projection {
  Matrix a;
  Matrix b;

  // a - shift b
  [[nodiscard]] Matrix shifted(double shift) const;
};

// S^H A D and S^H B D, where the last columns of S are D: so many columns of these panels. It reads every vector once,
// chunk by chunk, and stores no product with A or B.
Projection project(const Pencil &pencil, const Columns &s, std::span<Panel<double>> d, int columns);
// X^H A X and X^H B X.
Projection projectOn(const Pencil &pencil, Block &x, int copies = 1);

// Replaces the columns of x by B-orthonormal Ritz vectors of their span, and returns the ascending Ritz values, one for
// each column. Linearly dependent columns are dropped, and the lanes past the last column become zero. There is no
// result if B proves indefinite on the span; x then still spans it. With copies = 2 the columns are complex.
//
// Ritz values that are small beside the spread of all are polished to their own relative accuracy, but no further than
// to that of `softest`, the size below which eigenvalues need not be told from zero. Infinity turns that off.
std::optional<std::vector<double>> rayleighRitz(const Pencil &pencil, Block &x, PanelPool &pool, DS ds, int copies = 1,
                                                double softest = 0);

// Up to `count` of the lowest finite Ritz pairs of a projected pencil whose B may be singular, ascending and
// B-orthonormal. There is one value for each pair. The reduction factors A - shift B, and there is no result if that
// proves indefinite. It drops columns at the bound `dependent`, but the first `preferred` only if they depend on each
// other. Throws if B is indefinite.
std::optional<Eigenpairs> lowestRitzPairs(const Comm &comm, const Projection &gram, double shift, int count,
                                          int preferred, double dependent, DS ds, int copies = 1);

// The relative error that is allowed for in the projections of an iteration that carries its vectors from step to step.
// It puts the dependenceBound() for new directions, which are cheap to lose, at 1e-8: about the root of roundoff.
constexpr double carriedRounding = 1e-10;

} // namespace slrf
