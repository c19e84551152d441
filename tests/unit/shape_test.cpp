// What the predictions learn of a distributed pencil.
#include "pencil/shape.hpp"

#include "catch2_compat.hpp"
#include "setup/setup.hpp"
#include "slepcepsslrf.h"

using namespace slrf;

TEST_CASE("The separator of a strip is its width, however many ranks share it", "[parallel][subtrees]") {
  check(EPSSLRFRegister());
  const Comm comm(PETSC_COMM_WORLD);
  const int width = GENERATE(7, 20);
  const int size = 101 * width;
  Rows rows;
  rows.layout = rows.domain = Layout::even(comm, size, 1);
  for (auto i = static_cast<int>(rows.layout.first()); i < rows.layout.end(); ++i) {
    for (const int j : {i - width, i - 1, i, i + 1, i + width})
      if (j >= 0 && j < size && (j / width == i / width || j % width == i % width)) rows.add(j, i == j ? 4 : -1);
    rows.endRow();
  }
  const Handle<Mat> a = toMat(rows);
  Setup setup;
  const Problem problem = setup.problemFor(readPencil({a}, 0, {}), {}, 0);
  CHECK(shapeOf(problem).separator == (comm.size() > 1 ? width : 0));
}
