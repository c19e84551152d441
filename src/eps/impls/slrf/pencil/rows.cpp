#include "rows.hpp"
#include "support/memory.hpp"
#include "support/private_state.hpp"

#include <array>

namespace slrf {
namespace {

bool claims(Mat matrix, MatOperation operation) {
  PetscBool claimed = PETSC_FALSE;
  check(MatHasOperation(matrix, operation, &claimed));
  return claimed == PETSC_TRUE;
}

// MatGetRow() shows half of each row in symmetric storage, and fails on the other types.
bool needsConversion(Mat matrix) {
  return hasType(matrix, MATSEQSBAIJ, MATMPISBAIJ, MATNEST, MATIS, MATSEQSELL, MATMPISELL);
}

// The matrices that a wrapper is made of, or only those that its diagonal is made of.
std::vector<Mat> partsOf(Mat matrix, bool ofDiagonal) {
  std::vector<Mat> parts;
  PetscInt rows = 0, columns = 0;
  Mat **blocks = nullptr;
  if (hasType(matrix, MATNEST)) check(MatNestGetSubMats(matrix, &rows, &columns, &blocks));
  for (PetscInt i = 0; blocks && i < rows; ++i)
    for (PetscInt j = 0; j < columns; ++j)
      if (blocks[i][j] && (i == j || !ofDiagonal)) parts.push_back(blocks[i][j]);
  if (hasType(matrix, MATCOMPOSITE)) check(MatCompositeGetNumberMat(matrix, &rows));
  for (PetscInt i = 0; !blocks && i < rows; ++i) check(MatCompositeGetMat(matrix, i, &parts.emplace_back()));
  for (const auto &[type, get] :
       {std::pair(MATIS, &MatISGetLocalMat), std::pair(MATTRANSPOSEVIRTUAL, &MatTransposeGetMat),
        std::pair(MATHERMITIANTRANSPOSEVIRTUAL, &MatHermitianTransposeGetMat), std::pair(MATNORMAL, &MatNormalGetMat),
        std::pair(MATNORMALHERMITIAN, &MatNormalHermitianGetMat)})
    if (hasType(matrix, type)) check(get(matrix, &parts.emplace_back()));
  return parts;
}

// The diagonal of M^H M is summed from the rows of M.
bool hasDiagonal(Mat matrix) { // NOLINT(misc-no-recursion): wrappers may hold wrappers
  return claims(matrix, MATOP_GET_DIAGONAL) &&
         std::ranges::all_of(partsOf(matrix, true),
                             hasType(matrix, MATNORMAL, MATNORMALHERMITIAN) ? hasEntries : hasDiagonal);
}

void forEachRow(Mat matrix, auto &&visit) {
  const Handle<Mat> readable = needsConversion(matrix) ? convertedUnnoticed(matrix) : Handle<Mat>::share(matrix);
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(readable, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    check(MatGetRow(readable, row, &count, &columns, &values));
    visit(row, std::span(columns, count), std::span(values, count));
    check(MatRestoreRow(readable, row, &count, &columns, &values));
  }
}

} // namespace

std::vector<double> Rows::diagonal() const {
  std::vector<double> entries(count());
  forEachEntryInParallel(*this, [&, first = layout.first()](int i, PetscInt j, double entry) {
    if (j == first + i) entries[i] += entry;
  });
  return entries;
}

void Rows::addInRealForm(std::span<const PetscInt> columns, std::span<const PetscScalar> entries, int copies,
                         int part) {
  std::size_t at = column.size();
  column.resize(at + copies * columns.size());
  value.resize(column.size());
  for (std::size_t k = 0; k < columns.size(); ++k, at += copies) {
    const std::array<double, 3> parts = {PetscImaginaryPart(entries[k]), PetscRealPart(entries[k]),
                                         -PetscImaginaryPart(entries[k])};
    for (int j = 0; j < copies; ++j) {
      column[at + j] = copies * columns[k] + j;
      value[at + j] = parts[1 - part + j];
    }
  }
}

Rows diagonalRows(const Layout &layout, const std::vector<double> &diagonal) {
  Rows rows{layout, layout};
  for (int i = 0; i < layout.local(); ++i, rows.endRow()) rows.add(layout.first() + i, diagonal[i]);
  return rows;
}

// The rows that a shell may offer know nothing of a later MatScale(), MatShift() or MatAXPY().
bool hasEntries(Mat matrix) { // NOLINT(misc-no-recursion): wrappers may hold wrappers
  return !hasType(matrix, MATSHELL) && (claims(matrix, MATOP_GET_ROW) || needsConversion(matrix)) &&
         std::ranges::all_of(partsOf(matrix, false), hasEntries);
}

// Some parts cannot be asked, such as a term that MatAXPY() has added to a shell. So a failure is an answer too.
bool getDiagonal(Mat matrix, Vec diagonal) {
  if (!hasDiagonal(matrix)) return false;
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = MatGetDiagonal(matrix, diagonal);
  check(PetscPopErrorHandler());
  return !Comm(PetscObjectComm(object(matrix))).any(code != 0);
}

bool hasImaginaryPart(Mat matrix) {
  if (std::is_same_v<PetscScalar, PetscReal>) return false;
  bool found = false;
  forEachRow(matrix, [&](PetscInt row, auto columns, auto values) {
    if (found) return;
    const auto own = std::ranges::find(columns, row);
    const double diagonal = own != columns.end() ? std::abs(PetscRealPart(values[own - columns.begin()])) : 0;
    for ([[maybe_unused]] const PetscScalar &value : values)
      found = found || std::abs(PetscImaginaryPart(value)) > 8 * std::numeric_limits<double>::epsilon() *
                                                                 std::max(diagonal, std::abs(PetscRealPart(value)));
  });
  return Comm(PetscObjectComm(object(matrix))).any(found);
}

Rows readRows(const Comm &comm, Mat matrix, int copies) {
  PetscInt localRows = 0, localColumns = 0, rowBlock = 1, columnBlock = 1;
  check(MatGetLocalSize(matrix, &localRows, &localColumns));
  check(MatGetBlockSizes(matrix, &rowBlock, &columnBlock));
  Rows rows{Layout(comm, copies * localRows), Layout(comm, copies * localColumns), copies * static_cast<int>(rowBlock),
            copies * static_cast<int>(columnBlock)};
  if (claims(matrix, MATOP_GETINFO)) {
    MatInfo info;
    check(MatGetInfo(matrix, MAT_LOCAL, &info));
    requireRoomForCopies(comm, info.nz_used * copies * copies);
    rows.reserve(static_cast<std::size_t>(info.nz_used) * copies * copies);
  }
  forEachRow(matrix, [&](PetscInt, auto columns, auto values) {
    if constexpr (std::is_same_v<PetscScalar, PetscReal>) {
      rows.column.insert(rows.column.end(), columns.begin(), columns.end());
      rows.value.insert(rows.value.end(), values.begin(), values.end());
      return rows.endRow();
    }
    for (int part = 0; part < copies; ++part) {
      rows.addInRealForm(columns, values, copies, part);
      rows.endRow();
    }
  });
  return rows;
}

Handle<Mat> toMat(const Rows &real, [[maybe_unused]] const Rows *imaginary) {
  std::vector<PetscInt> own(real.count());
  std::vector<PetscInt> foreign(real.count());
  forEachEntry(real, [&](int i, PetscInt j, double) { ++(real.domain.owns(j) ? own : foreign)[i]; });
  Handle<Mat> matrix;
  check(MatCreate(real.layout.comm(), matrix.out()));
  check(MatSetSizes(matrix, real.layout.local(), real.domain.local(), real.layout.global(), real.domain.global()));
  check(MatSetBlockSizes(matrix, real.rowBlock, real.columnBlock));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocation(matrix, 0, own.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, own.data(), 0, foreign.data()));
  std::vector<PetscScalar> values;
  for (int i = 0; i < real.count(); ++i) {
    values.assign(real.value.begin() + real.start[i], real.value.begin() + real.start[i + 1]);
#if defined(PETSC_USE_COMPLEX)
    for (std::size_t k = 0; imaginary && k < values.size(); ++k) values[k].imag(imaginary->value[real.start[i] + k]);
#endif
    const PetscInt row = real.layout.first() + i;
    check(MatSetValues(matrix, 1, &row, real.length(i), real.column.data() + real.start[i], values.data(),
                       INSERT_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

Handle<Mat> symmetricPart(Mat matrix) {
  const Handle<Mat> whole =
      hasType(matrix, MATSEQDENSE, MATMPIDENSE) ? Handle<Mat>::share(matrix) : convertedUnnoticed(matrix);
  Handle<Mat> part;
  check(MatHermitianTranspose(whole, MAT_INITIAL_MATRIX, part.out()));
  check(MatAXPY(part, 1, whole, DIFFERENT_NONZERO_PATTERN));
  check(MatScale(part, 0.5));
  return part;
}

Rows fetchListedRows(const Rows &source, const std::vector<PetscInt> &wanted) {
  const Comm &comm = source.layout.comm();
  std::vector<int> wantedOf(comm.size());
  for (const PetscInt row : wanted) ++wantedOf[source.layout.owner(row)];
  std::vector<int> rowCount;
  const auto asked = sendRanges(comm, wanted, offsetsOf(wantedOf), wantedOf, &rowCount);

  Rows answer;
  answer.addCopies(static_cast<int>(asked.size()),
                   [&](int k) { return std::pair(&source, asked[k] - source.layout.first()); });
  LargeVector<int> lengths;
  std::vector<int> entryCount(comm.size());
  for (int rank = 0; rank < comm.size(); ++rank)
    for (int n = 0; n < rowCount[rank]; ++n)
      entryCount[rank] += lengths.emplace_back(answer.length(std::ssize(lengths)));
  Rows rows;
  for (const int length : sendRanges(comm, lengths, offsetsOf(rowCount), rowCount))
    rows.start.push_back(rows.start.back() + length);
  rows.column = sendRanges(comm, answer.column, offsetsOf(entryCount), entryCount);
  rows.value = sendRanges(comm, answer.value, offsetsOf(entryCount), entryCount);
  return rows;
}

Rows fetchRows(const Rows &source, const Layout &layout, const Layout &domain) {
  Rows rows = fetchListedRows(source, layout.ownRows());
  std::tie(rows.layout, rows.domain) = std::pair(layout, domain);
  std::tie(rows.rowBlock, rows.columnBlock) = std::pair(source.rowBlock, source.columnBlock);
  return rows;
}

Rows nodeGraph(const Rows &matrix, bool withinRank) {
  const int block = matrix.rowBlock;
  const Layout layout(withinRank ? Comm(PETSC_COMM_SELF) : matrix.layout.comm(), matrix.count() / block);
  const PetscInt offset = matrix.layout.first();
  return inParts({layout, layout}, layout.local(), matrix.column.size() / block, [&](int node, int end, Rows &graph) {
    for (std::vector<PetscInt> nodes; node < end; ++node, nodes.clear(), graph.endRow()) {
      PetscInt first = -block; // of the columns of the last node
      for (auto k = matrix.start[std::size_t{1} * node * block]; k < matrix.start[std::size_t{1} * (node + 1) * block];
           ++k) {
        if (matrix.column[k] >= first && matrix.column[k] < first + block) continue;
        first = matrix.column[k] / block * block;
        if (first != offset + PetscInt{node} * block && (!withinRank || matrix.layout.owns(first)))
          nodes.push_back((first - (withinRank ? offset : 0)) / block);
      }
      std::ranges::sort(nodes);
      std::for_each(nodes.begin(), std::unique(nodes.begin(), nodes.end()), [&](PetscInt j) { graph.add(j, 1); });
    }
  });
}

Matrix wholeMatrix(const Rows &rows) {
  const auto size = static_cast<int>(rows.layout.global());
  Matrix whole(size, size);
  forEachEntry(rows, [&](int i, PetscInt j, double entry) {
    whole(static_cast<int>(rows.layout.first()) + i, static_cast<int>(j)) += entry;
  });
  rows.layout.comm().reduce(whole.data(), whole.size());
  return whole;
}

void addToDiagonal(Rows &rows, std::vector<double> terms) {
  if (std::ranges::all_of(terms, std::logical_not())) return;
  forEachEntryInParallel(rows, [&, first = rows.layout.first()](int i, PetscInt j, double &entry) {
    if (j == first + i) entry += std::exchange(terms[i], 0);
  });
  if (std::ranges::all_of(terms, std::logical_not())) return;
  Rows grown = emptyLike(rows);
  grown.reserve(rows.value.size() + rows.count());
  for (int i = 0; i < rows.count(); ++i) {
    grown.addRowOf(rows, i);
    if (terms[i] != 0) grown.add(rows.layout.first() + i, terms[i]);
    grown.endRow();
  }
  rows = std::move(grown);
}

Halo::Halo(std::initializer_list<const Rows *> matrices)
    : domain_((*matrices.begin())->domain), tile_((*matrices.begin())->tile()) {
  if (domain_.comm().size() == 1) return;
  std::vector<PetscInt> tiles;
  for (const Rows *rows : matrices)
    for (const PetscInt column : rows->column)
      if (!domain_.owns(column) && (tiles.empty() || tiles.back() != column / tile_)) tiles.push_back(column / tile_);
  std::ranges::sort(tiles);
  tiles.erase(std::unique(tiles.begin(), tiles.end()), tiles.end());
  for (const PetscInt tile : tiles)
    for (int i = 0; i < tile_; ++i) ghosts_.push_back(tile * tile_ + i);
  exchange_ = Exchange(domain_, ghosts_);
}

} // namespace slrf
