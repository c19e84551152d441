#include "user_operator.hpp"

#include "dense/lapack.hpp"
#include "kernels/panel.hpp"
#include "support/entries.hpp"
#include "support/log.hpp"
#include "support/random.hpp"

#include <cmath>

namespace slrf {
namespace {

// The arrays of a sequential AIJ matrix, for as long as this lives.
class BorrowedRows : Immovable {
public:
  explicit BorrowedRows(Mat matrix) : matrix_(matrix) {
    check(MatGetRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &rows_, &start_, &column_, &done_));
    check(MatSeqAIJGetArrayRead(matrix_, &value_));
  }
  ~BorrowedRows() {
    static_cast<void>(MatSeqAIJRestoreArrayRead(matrix_, &value_));
    static_cast<void>(MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &rows_, &start_, &column_, &done_));
  }

  // Only for 32-bit indices.
  [[nodiscard]] CompressedRows times(const double *x) const {
    return {reinterpret_cast<const std::int32_t *>(start_), reinterpret_cast<const std::int32_t *>(column_),
            reinterpret_cast<const double *>(value_), x};
  }
  [[nodiscard]] double entries() const { return static_cast<double>(start_[rows_]); }

private:
  Mat matrix_;
  PetscInt rows_ = 0;
  const PetscInt *start_ = nullptr;
  const PetscInt *column_ = nullptr;
  const PetscScalar *value_ = nullptr;
  PetscBool done_ = PETSC_FALSE;
};

} // namespace

UserOperator::UserOperator(const UserMatrices &matrices, std::span<const Handle<Vec>> deflationSpace)
    : a_(Handle<Mat>::share(matrices.a)), hasB_(matrices.b != nullptr) {
  dense_ = hasType(a_.get(), MATSEQDENSE);
  compressed_ = sizeof(PetscInt) == sizeof(std::int32_t) && hasType(a_.get(), MATSEQAIJ, MATMPIAIJ);
  check(MatCreateVecs(a_, input_.out(), output_.out()));
  PetscInt rows = 0;
  check(VecGetLocalSize(input_, &rows));
  layout_ = Layout(PetscObjectComm(object(matrices.a)), rows);
  mass_.assign(rows, 1);
  if (hasB_ && !readDiagonal(matrices.b)) {
    obstacle_ = "B is not a positive diagonal matrix";
    return;
  }
  copies_ = copiesFor({matrices.a}, deflationSpace);
  layout_ = Layout(layout_.comm(), copies_ * rows);
  if (copies_ > 1) mass_ = repeated(mass_, copies_);
  if (!isHermitian(matrices.isOfTransform))
    obstacle_ = "A is not symmetric (Hermitian), or has NaN or infinite entries";
  else if (inSingle_ && hasEntries(a_))
    a_ = symmetricPart(a_);
}

// A product with a random vector shows any other entry.
bool UserOperator::readDiagonal(Mat b) {
  check(VecSet(input_, 1)); // The row sums of a diagonal matrix are its entries.
  multiplyUsers(b, input_, output_);
  for (int i = 0; [[maybe_unused]] const PetscScalar entry : ConstEntries(output_)) mass_[i++] = PetscRealPart(entry);
  for (PetscInt i = layout_.first(); PetscScalar & entry : Entries(input_)) entry = 2 + randomAt(0, i++);
  multiplyUsers(b, input_, output_);
  const ConstEntries x(input_);
  const ConstEntries bx(output_);
  bool diagonal = true;
  for (std::size_t i = 0; i < x.size() && diagonal; ++i)
    diagonal = std::isnormal(mass_[i]) &&
               PetscAbsScalar(bx[i] - mass_[i] * x[i]) <= cancelled * mass_[i] * PetscRealPart(x[i]);
  return !layout_.comm().any(!diagonal);
}

bool UserOperator::isHermitian(bool inexact) {
  const SymmetryProbe probe = probeSymmetry(
      layout_, [&](const double *x, double *ax) { multiply(x, ax); }, inexact);
  inSingle_ = probe.inSingle;
  const double squares = layout_.comm().sum(dot(mass_, mass_)) * 2 / 3; // of B times the two probes
  if (std::isnormal(probe.squares / squares)) size_ = std::sqrt(probe.squares / squares);
  return probe.symmetric;
}

std::optional<double> UserOperator::rowLength() const {
  PetscBool tells = PETSC_FALSE;
  check(MatHasOperation(a_, MATOP_GETINFO, &tells));
  if (!tells || !hasEntries(a_)) return std::nullopt;
  MatInfo info;
  check(MatGetInfo(a_, MAT_GLOBAL_SUM, &info));
  return info.nz_used * copies_ * copies_ / static_cast<double>(layout_.global());
}

void UserOperator::store(ConstStrip x, int lane, PetscScalar *column) const {
  if (copies_ == 1)
    for (int i = 0; i < x.rows(); ++i) column[i] = x.row(i)[lane];
  else
    for (int i = 0; i < x.rows(); ++i) reinterpret_cast<double *>(column)[i] = x.row(i)[lane];
}

void UserOperator::toUser(const double *x, Vec user) const { store({x, layout_.local(), 1}, 0, Entries(user).data()); }

Vectors UserOperator::spanFromUser(const std::vector<Handle<Vec>> &vectors) const {
  if (vectors.empty()) return {};
  return Embedding(layout_, copies_, layout_.ownRows(), std::vector<double>(layout_.local(), 1)).spanFromUser(vectors);
}

void UserOperator::multiply(const double *x, double *ax) const {
  const Strip product(ax, layout_.local(), 1);
  std::ranges::fill(product, 0);
  // MatMult() takes one thread for a sparse matrix. For a dense one it wakes those of the BLAS, which then spin.
  if (!fold_ && (dense_ ? copies_ > 1 : !compressed_ || team().threads == 1))
    return applyByColumns({}, {x, product.rows(), 1}, product, 1, nullptr);
  const int width = compressed_ ? 2 : 1;
  padded_.resize(std::size_t{2} * width * product.rows() + 1);
  const Strip from(padded_.data(), product.rows(), width), to(from.end(), product.rows(), width);
  copyLanes(1, {x, product.rows(), 1}, 0, from, 0);
  apply({}, from, to, 1);
  copyLanes(1, to, 0, product, 0);
  multiplyMass(product, product);
}

void UserOperator::multiplyMass(ConstStrip x, Strip bx, int first) const {
  if (x.row() != bx.row()) copyStrip(x, bx);
  for (int i = 0; i < x.rows() && hasB_; ++i)
    for (int j = 0; j < x.width(); ++j) bx.row(i)[j] *= mass_[first + i];
}

UserOperator UserOperator::foldedAt(double centre) const {
  UserOperator folded = *this;
  folded.fold_ = centre;
  folded.size_ = std::pow(size_ + std::abs(centre), 2);
  return folded;
}

void UserOperator::apply(const Terms &terms, ConstStrip x, Strip y, int columns) const {
  pollInterrupt();
  if (!fold_) return applyOnce(terms, x, y, columns);
  halfway_.assign(x.end() - x.begin(), 0);
  const Strip shifted(halfway_.data(), x.rows(), x.width());
  applyOnce({1, -*fold_, 0}, x, shifted, columns);
  applyOnce({terms.ofProduct, -terms.ofProduct * *fold_, terms.ofY}, shifted, y, columns);
  std::transform(x.begin(), x.end(), y.begin(), y.begin(),
                 [&](double from, double to) { return to + terms.ofX * from; });
}

void UserOperator::applyOnce(const Terms &terms, ConstStrip x, Strip y, int columns) const {
  if (compressed_)
    applyCompressed(terms, x, y);
  else if (dense_)
    applyDense(terms, x, y);
  else
    applyByColumns(terms, x, y, columns, weights());
}

void UserOperator::finish(const Terms &terms, const PetscScalar *product, const double *divisor, ConstStrip x, Strip y,
                          int lane) const {
  const auto [ofProduct, ofX, ofY] = terms;
  const std::ptrdiff_t step = partsOfScalar / copies_;
  for (int i = 0; i < y.rows(); ++i)
    y.row(i)[lane] =
        (divisor ? ofProduct / divisor[i] : ofProduct) * reinterpret_cast<const double *>(product)[i * step] +
        ofX * x.row(i)[lane] + ofY * y.row(i)[lane];
  ++products_;
}

void UserOperator::applyByColumns(const Terms &terms, ConstStrip x, Strip y, int columns, const double *divisor) const {
  for (int lane = 0; lane < columns; ++lane) {
    store(x, lane, Entries(input_).data());
    multiplyUsers(a_, input_, output_);
    finish(terms, ConstEntries(output_).data(), divisor, x, y, lane);
  }
}

// A column of A is the conjugate of a row. So the real part of y_j is its real dot product with x, and the imaginary
// part that with -i x. The BLAS gets a few columns at a time, which stay in the cache if it makes a packed copy of
// them.
void UserOperator::applyDense(const Terms &terms, ConstStrip x, Strip y) const {
  constexpr int cachedEntries = 1000000 / panelWidth; // Up to a million terms, OpenBLAS does not copy them.
  const lapack::Int order = x.rows() / copies_, width = x.width(), length = partsOfScalar * order;
  std::vector<double> factors(std::size_t{1} * copies_ * length * width);
  for (std::ptrdiff_t i = 0; i < x.rows(); ++i)
    std::copy_n(x.row(i), width, &factors[i * partsOfScalar / copies_ * width]);
  if (copies_ == 2) addTimesI(-1, x.row(), {&factors[factors.size() / 2], length, width});
  const PetscScalar *entries = nullptr;
  PetscInt leading = 0;
  check(MatDenseGetLDA(a_, &leading));
  check(MatDenseGetArrayRead(a_, &entries));
  forRows(order, 1.0 * order * length, [&](std::ptrdiff_t first, int end) {
    const lapack::Int stride = partsOfScalar * leading, ofResult = copies_ * width;
    const auto most = std::max<lapack::Int>(1, cachedEntries / length);
    for (std::vector<double> product; first < end; first += most) {
      const auto count = static_cast<lapack::Int>(std::min<std::ptrdiff_t>(most, end - first));
      product.assign(std::size_t{1} * count * ofResult, 0);
      for (std::size_t part = 0; part < std::size_t(copies_); ++part)
        lapack::gemm("N", "N", &width, &count, &length, &lapack::one, &factors[part * length * width], &width,
                     reinterpret_cast<const double *>(entries + first * leading), &stride, &lapack::one,
                     &product[part * width], &ofResult, 1, 1);
      for (std::ptrdiff_t k = 0, at = first * ofResult; k < std::ssize(product); ++k, ++at)
        y.row()[at] =
            terms.ofProduct / mass_[at / width] * product[k] + terms.ofX * x.row()[at] + terms.ofY * y.row()[at];
    }
  });
  check(MatDenseRestoreArrayRead(a_, &entries));
  logFlops(2.0 * copies_ * width * order * length);
  products_ += width;
}

void UserOperator::applyCompressed(const Terms &terms, ConstStrip x, Strip y) const {
  const int rows = layout_.local() / copies_;
  Mat own = a_;
  std::optional<BorrowedRows> foreign;
  if (hasType(a_.get(), MATMPIAIJ)) {
    Mat others = nullptr;
    const PetscInt *columns = nullptr;
    PetscInt count = 0;
    check(MatMPIAIJGetSeqAIJ(a_, &own, &others, &columns));
    check(MatGetSize(others, nullptr, &count));
    if (!halo_) halo_.emplace(Layout(layout_.comm(), rows), std::span(columns, count));
    ghosts_.resize(static_cast<std::size_t>(count + 1) * copies_ * x.width());
    halo_->fetchPanel(x.row(), ghosts_.data(), copies_ * x.width());
    foreign.emplace(others);
  }
  const BorrowedRows local(own);
  stripKernels(x.width()).recurrence({rows, local.times(x.row()),
                                      foreign ? foreign->times(ghosts_.data()) : CompressedRows(), partsOfScalar,
                                      copies_ == 2, weights(), terms.ofProduct, terms.ofX, terms.ofY, y.row()});
  logFlops(2.0 * copies_ * copies_ * x.width() * (local.entries() + (foreign ? foreign->entries() : 0)));
  products_ += x.width();
}

} // namespace slrf
