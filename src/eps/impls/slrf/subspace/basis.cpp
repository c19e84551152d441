#include "basis.hpp"

#include "support/entries.hpp"
#include "support/log.hpp"

#include <slepc/private/bvimpl.h>

namespace slrf {
namespace {

constexpr const char *pencilOfMass = "SLRFPencilOfMass";

struct Storage {
  int copies;
  int rows; // of the panels
  std::shared_ptr<PanelPool> pool;
  Block block = {};
  Handle<Vec> fetched[2] = {}; // for BVGetColumn()
};

Storage &storageOf(BV bv) { return *static_cast<Storage *>(bv->data); }

// SLEPc counts columns from the first after the constraints.
int placeOf(BV bv, PetscInt column) { return static_cast<int>(bv->nc + column); }

Columns activeOf(BV bv) {
  return Columns(PanelList(), storageOf(bv).copies).append(storageOf(bv).block, placeOf(bv, bv->l), placeOf(bv, bv->k));
}

std::complex<double> accepted(PetscScalar value, int copies) {
  require(copies == 2 || PetscImaginaryPart(value) == 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
          "This BV has real columns, and takes no complex numbers");
  return value;
}

// The columns that one panel of results goes to.
struct Target {
  Block *block;
  int first;
  int count;
};

std::vector<Target> targetsOf(Block &block, int first, int count) {
  std::vector<Target> targets;
  for (int j = 0; j < count; j += panelWidth) targets.push_back({&block, first + j, std::min(panelWidth, count - j)});
  return targets;
}

// Has compute(k, row, y) put the results for target k, from a row on, into y. All results for a chunk of rows lie one
// after the other, and are finished before any is stored, so the targets may be among their sources.
void assign(int rows, const std::vector<Target> &targets, const std::function<void(int, int, Strip)> &compute) {
  forRows(rows, 1.0 * rows * panelWidth * panelWidth * targets.size(), [&](int row, int last) {
    for (Panel<double> results(static_cast<int>(targets.size()) * chunkRows); row < last; row += chunkRows) {
      const int end = std::min(row + chunkRows, rows);
      for (int k = 0; k < std::ssize(targets); ++k)
        compute(k, row, {results.row(k * chunkRows), end - row, panelWidth});
      for (int k = 0; k < std::ssize(targets); ++k)
        if (const auto &[block, first, count] = targets[k]; count > 0)
          block->store(first, count, row, end, results.row(k * chunkRows));
    }
  });
}

// Y(:, first:end) = beta Y(:, first:end) + alpha X Q(:, first:end), for the active columns of X. A null Q is I.
void combine(BV y, PetscInt first, PetscInt end, PetscScalar alpha, PetscScalar beta, BV x, Mat q) {
  Storage &to = storageOf(y);
  const auto count = static_cast<int>(end - first);
  const auto given = static_cast<int>(x->k - x->l);
  Columns sources = activeOf(x);
  if (beta != 0.0) sources.append(to.block, placeOf(y, first), placeOf(y, end));
  Matrix c(to.copies * (given + count), to.copies * count);
  const PetscScalar *entries = nullptr;
  PetscInt leading = 0;
  if (q) check(MatDenseGetLDA(q, &leading));
  if (q) check(MatDenseGetArrayRead(q, &entries));
  for (int j = 0; j < count; ++j) {
    for (int i = 0; i < given; ++i)
      if (q || i == j)
        c.set(i, j, accepted(q ? alpha * entries[x->l + i + (first + j) * leading] : alpha, to.copies), to.copies);
    c.set(given + j, j, accepted(beta, to.copies), to.copies);
  }
  if (q) check(MatDenseRestoreArrayRead(q, &entries));
  const Combination product(sources, c, 1, panelsFor(count));
  logFlops(2 * product.workPerRow() * to.rows);
  assign(to.rows, targetsOf(to.block, placeOf(y, first), count),
         [&](int k, int row, Strip result) { product.compute(k, row, nullptr, result); });
}

void mult(BV y, PetscScalar alpha, PetscScalar beta, BV x, Mat q) { combine(y, y->l, y->k, alpha, beta, x, q); }

void multInPlace(BV v, Mat q, PetscInt first, PetscInt end) { combine(v, first, end, 1, 0, v, q); }

// M = Y^H X. The product takes the whole panels that hold the active columns of X.
void dotOfColumns(BV x, BV y, Mat m) {
  const Storage &of = storageOf(x);
  const int skipped = placeOf(x, x->l) / panelWidth;
  const Matrix products =
      activeOf(y).innerProducts(PetscObjectComm(object(x)), of.rows, panelWidth, panelsFor(placeOf(x, x->k)) - skipped,
                                [&](int p, int row, int, double *) { return of.block.panels[skipped + p].row(row); });
  PetscScalar *entries = nullptr;
  PetscInt leading = 0;
  check(MatDenseGetLDA(m, &leading));
  check(MatDenseGetArray(m, &entries));
  for (PetscInt j = x->l; j < x->k; ++j)
    for (PetscInt i = y->l; i < y->k; ++i)
      entries[i + j * leading] = toScalar(products.get(i - y->l, placeOf(x, j) - skipped * panelWidth, of.copies));
  check(MatDenseRestoreArray(m, &entries));
}

void readColumn(BV bv, PetscInt j, Vec vector) {
  const Storage &from = storageOf(bv);
  const auto at = [&](int row) { return from.block.at(row, placeOf(bv, j)); };
  const Entries entries(vector);
  for (int i = 0; i < bv->n; ++i) entries[i] = toScalar({at(from.copies * i), from.copies == 2 ? at(2 * i + 1) : 0});
}

void writeColumn(BV bv, PetscInt j, Vec vector) {
  Storage &to = storageOf(bv);
  const ConstEntries entries(vector);
  for (int i = 0; i < to.rows; ++i) {
    const std::complex<double> entry = accepted(entries[i / to.copies], to.copies);
    to.block.at(i, placeOf(bv, j)) = i % to.copies == 0 ? entry.real() : entry.imag();
  }
}

void getColumn(BV bv, PetscInt j, Vec *) {
  const int slot = BVAvailableVec;
  Handle<Vec> &vector = storageOf(bv).fetched[slot];
  if (!vector) check(BVCreateVec(bv, vector.out()));
  readColumn(bv, j, bv->cv[slot] = vector);
}

void restoreColumn(BV bv, PetscInt j, Vec *vector) { writeColumn(bv, j, *vector); }

// The pencil's own B multiplies a panel at a time, and any other Mat a column.
void matMult(BV v, Mat a, BV y) {
  Storage &from = storageOf(v);
  const Pencil *pencil = attached<Pencil>(object(a), pencilOfMass);
  if (!pencil) {
    Handle<Vec> column, product;
    check(MatCreateVecs(a, column.out(), product.out()));
    for (PetscInt j = 0; j < v->k - v->l; ++j) {
      readColumn(v, v->l + j, column);
      check(MatMult(a, column, product));
      writeColumn(y, y->l + j, product);
    }
    return;
  }
  Block x;
  from.pool->resize(x, panelWidth);
  for (const Target &target : targetsOf(storageOf(y).block, placeOf(y, y->l), static_cast<int>(v->k - v->l))) {
    from.block.load(target.first - placeOf(y, y->l) + placeOf(v, v->l), target.count, 0, from.rows, x.panels[0].row());
    pencil->prepare(x.panels);
    assign(from.rows, {target}, [&](int, int row, Strip result) {
      pencil->multiplyRows(x.panels[0], row, row + result.rows(), nullptr, result.row());
    });
  }
  pencil->prepare({});
  from.pool->resize(x, 0);
}

void copy(BV v, BV w) {
  const std::vector<Target> targets = targetsOf(storageOf(w).block, placeOf(w, w->l), static_cast<int>(v->k - v->l));
  assign(storageOf(v).rows, targets, [&](int k, int row, Strip result) {
    storageOf(v).block.load(placeOf(v, v->l) + k * panelWidth, targets[k].count, row, row + result.rows(),
                            result.row());
  });
}

void resize(BV bv, PetscInt columns, PetscBool) { storageOf(bv).pool->resize(storageOf(bv).block, columns); }

void duplicate(BV v, BV w) {
  storageOf(w) = {storageOf(v).copies, storageOf(v).rows, storageOf(v).pool};
  resize(w, w->m, PETSC_FALSE);
}

void destroy(BV bv) { delete static_cast<Storage *>(std::exchange(bv->data, nullptr)); }

// An operation as the table takes it, which lets no exception pass.
template <auto operation, class... Arguments>
PetscErrorCode inTable(Arguments... arguments) {
  return guarded([&] { operation(arguments...); });
}

void refuse(BV bv, const char *operation) {
  throw Error(PetscObjectComm(object(bv)), PETSC_ERR_SUP,
              text("No method ", operation, " for BV of type ", panelsBvType));
}
#define SLRF_REFUSED(name) (bv->ops->name = [](BV self, auto...) { return inTable<refuse>(self, #name); })

// The table is filled by name, since its layout differs between the releases of SLEPc.
void create(BV bv) {
  if (bv->issplit) bv->splitparent->lsplit = 0; // The refusal must leave it fit to be destroyed.
  if (bv->issplit || bv->Acreate) refuse(bv, bv->issplit ? "getsplit" : "createfrommat");
  const auto rows = static_cast<int>(partsOfScalar * bv->n);
  bv->data = new Storage{partsOfScalar, rows, std::make_shared<PanelPool>(rows, 0)};
  bv->ops->mult = inTable<mult>;
  bv->ops->multinplace = inTable<multInPlace>;
  bv->ops->dot = inTable<dotOfColumns>;
  bv->ops->matmult = inTable<matMult>;
  bv->ops->copy = inTable<copy>;
  bv->ops->resize = inTable<resize>;
  bv->ops->getcolumn = inTable<getColumn>;
  bv->ops->restorecolumn = inTable<restoreColumn>;
  bv->ops->duplicate = inTable<duplicate>;
  bv->ops->destroy = inTable<destroy>;
  SLRF_REFUSED(multvec), SLRF_REFUSED(multinplacetrans), SLRF_REFUSED(dotvec), SLRF_REFUSED(dotvec_local);
  SLRF_REFUSED(scale), SLRF_REFUSED(norm), SLRF_REFUSED(norm_local), SLRF_REFUSED(normalize);
  SLRF_REFUSED(copycolumn), SLRF_REFUSED(getarray), SLRF_REFUSED(getarrayread), SLRF_REFUSED(getmat);
  resize(bv, bv->m, PETSC_FALSE);
}

} // namespace

void registerBasisType() { check(BVRegister(panelsBvType, inTable<create>)); }

Basis::Basis(const Layout &layout, int copies, PanelPool &pool) {
  check(BVCreate(layout.comm(), bv_.out()));
  check(BVSetSizes(bv_, layout.local() / copies, layout.global() / copies, 1));
  check(BVSetType(bv_, panelsBvType));
  storageOf(bv_) = {copies, layout.local(), {std::shared_ptr<void>(), &pool}};
}

Block &Basis::block() const { return storageOf(bv_).block; }

BV Basis::active(int first, int end) const {
  bv_.get()->m = std::max(block().columns, 1); // To SLEPc, none would mean that the sizes have not been set.
  check(BVSetActiveColumns(bv_, first, end));
  return bv_;
}

Handle<Mat> massMatrix(const Pencil &pencil, int copies) {
  const PetscInt local = pencil.rows() / copies;
  const PetscInt global = pencil.layout().global() / copies;
  Handle<Mat> mass;
  check(MatCreateShell(pencil.comm(), local, local, global, global, nullptr, mass.out()));
  attach(object(mass.get()), pencilOfMass, {std::shared_ptr<void>(), const_cast<Pencil *>(&pencil)});
  return mass;
}

Projection projectPencil(const Pencil &pencil, BV v, BV p, BV d) {
  const Timed timed(BV_MatProject);
  Block &directions = storageOf(d).block;
  const Columns s = activeOf(v).append(storageOf(p).block, 0, p->k).append(directions, 0, d->k);
  return project(pencil, s, directions.panels, directions.columns);
}

// Each panel of the step is computed first, and the part from the old window is added to it. So the step costs no
// further product. It overwrites the panels of p and d.
void rotate(BV v, int window, BV p, BV d, const Matrix &c, bool keepStep) {
  const Timed timed(BV_MultInPlace);
  Storage &basis = storageOf(v);
  Block &step = storageOf(p).block;
  Block directions = std::exchange(storageOf(d).block, {});
  const int copies = basis.copies;
  const int count = c.columns() / copies;
  const std::vector<int> inside = indices(copies * (window - v->l), copies * (v->k - v->l));
  std::vector<int> outside = indices(0, c.rows());
  std::erase_if(outside, [&](int i) { return std::ranges::binary_search(inside, i); });
  const Columns none(PanelList(), copies);
  Combination ofWindow(Columns(none).append(basis.block, window, v->k), c.pick(inside, indices(0, c.columns())), 1,
                       panelsFor(count));
  Combination ofRest(Columns(none).append(basis.block, v->l, window).append(step, 0, p->k).append(directions, 0, d->k),
                     c.pick(outside, indices(0, c.columns())), 1, panelsFor(count));

  logFlops(2 * (ofWindow.workPerRow() + ofRest.workPerRow()) * basis.rows);
  step.columns = panelWidth * panelsFor(step.columns);
  basis.pool->append(step, directions);
  basis.pool->resize(step, std::max(step.columns, keepStep ? count : 0));
  basis.pool->resize(basis.block, std::max(basis.block.columns, window + count));
  std::vector<Target> targets;
  for (const Target &target : targetsOf(basis.block, window, count))
    targets.insert(targets.end(), {{&step, target.first - window, keepStep ? panelWidth : 0}, target});
  assign(basis.rows, targets, [&](int k, int row, Strip result) {
    (k % 2 == 0 ? ofRest : ofWindow).compute(k / 2, row, k % 2 == 0 ? nullptr : result.row(-chunkRows), result);
  });
  basis.pool->resize(basis.block, window + count);
  basis.pool->resize(step, keepStep ? count : 0);
}

Matrix orthogonalizeAgainst(const Pencil &pencil, BV v, std::span<Panel<double>> panels) {
  const Timed timed(BV_Orthogonalize);
  return removeParts(pencil, activeOf(v), panels);
}

std::vector<Residual> residualsOf(const ResidualMeter &meter, BV v, std::span<const double> values, double spread,
                                  Block &r) {
  const Timed timed(BV_MatMult);
  const int lane = v->l < v->k ? v->l % panelWidth : 0;
  storageOf(v).pool->resize(r, lane + v->k - v->l);
  std::vector<Residual> all =
      meter.measure(std::span(storageOf(v).block.panels).subspan(v->l / panelWidth, r.panels.size()),
                    values.subspan(v->l - lane, r.columns), spread, r.panels);
  all.erase(all.begin(), all.begin() + lane);
  return all;
}

} // namespace slrf
