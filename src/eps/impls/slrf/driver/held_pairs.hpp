// The eigenpairs of held unknowns, and what those unknowns do in the other eigenvectors.
#pragma once

#include "methods/method.hpp"

namespace slrf {

void withColumn(BV vectors, int j, auto &&visit) {
  Vec column = nullptr;
  check(BVGetColumn(vectors, j, &column));
  visit(column);
  check(BVRestoreColumn(vectors, j, &column));
}

// Its error is that of rounding two entries and their quotient.
RitzPair pairOf(const HeldRow &row);

// The rest is collective.
// The held rows of all ranks whose eigenvalues may be wanted.
std::vector<HeldRow> wantedHeldRows(const Comm &comm, const Held &held, const UserSelection &selection);

// Writes the eigenvectors of these rows into the columns beside them, with |x^H B x| = 1. Rows that were zeroed without
// their columns drive the other unknowns, which takes a factorization for each distinct eigenvalue.
void writeHeldVectors(const Task &task, const UserMatrices &matrices, std::span<const std::pair<HeldRow, int>> rows,
                      BV vectors);

// A penalty leaves held unknowns a tiny displacement, which balances their reaction force. This puts it into x,
// and otherwise zeros.
void restorePenalized(const Held &held, const UserMatrices &matrices, double eigenvalue, Vec x);

} // namespace slrf
