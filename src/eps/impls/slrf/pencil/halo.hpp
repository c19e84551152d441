// The rows of other ranks that this rank's part of a sparse product reads. Their copies follow the rank's own rows.
#pragma once

#include "kernels/panel.hpp"
#include "kernels/tile_matrix.hpp"
#include "rows.hpp"
#include "support/exchange.hpp"

namespace slrf {

class Halo {
public:
  Halo() = default;
  // For matrices with one domain and one tile size. Collective.
  explicit Halo(std::initializer_list<const Rows *> matrices);

  [[nodiscard]] int ghosts() const { return static_cast<int>(ghosts_.size()); }
  [[nodiscard]] const std::vector<PetscInt> &ghostRows() const { return ghosts_; }
  [[nodiscard]] PetscInt global(int local) const {
    return local < domain_.local() ? domain_.first() + local : ghosts_[local - domain_.local()];
  }
  [[nodiscard]] int local(PetscInt global) const {
    if (domain_.owns(global)) return static_cast<int>(global - domain_.first());
    return domain_.local() +
           static_cast<int>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
  }

  // The rows, times a factor, with columns in local numbers.
  template <class T>
  [[nodiscard]] TileMatrix<T> localize(const Rows &rows, double factor = 1) const {
    if constexpr (std::is_same_v<PetscInt, std::int32_t>)
      if (domain_.comm().size() == 1) return {tile_, domain_.local(), rows.start, rows.column, rows.value, factor};
    LargeVector<std::int32_t> columns(rows.column.size());
    std::transform(rows.column.begin(), rows.column.end(), columns.begin(), [&](PetscInt j) { return local(j); });
    return {tile_, domain_.local() + ghosts(), rows.start, columns, rows.value, factor};
  }

  // These bring the copies up to date. Collective.
  template <class T>
  void update(Panel<T> &panel) const {
    if (domain_.comm().size() > 1)
      exchange_.fetchPanel(panel.row(0), panel.row(panel.rows()), panel.width() * sizeof(T) / sizeof(double));
  }
  void update(Strip strip) const {
    if (domain_.comm().size() > 1) exchange_.fetchPanel(strip.begin(), strip.end(), strip.width());
  }
  template <class T>
  [[nodiscard]] std::vector<T> extended(const T *own) const {
    std::vector<T> all(ghosts_.size() + static_cast<unsigned>(domain_.local()));
    std::copy_n(own, domain_.local(), all.begin());
    if (domain_.comm().size() > 1) exchange_.fetch(own, all.data() + domain_.local());
    return all;
  }
  // The reverse: adds the copies to their owners' rows. Collective.
  template <class T>
  void accumulate(Panel<T> &panel) const {
    if (domain_.comm().size() > 1) exchange_.addBackPanel(panel.row(panel.rows()), panel.row(0), panel.width());
  }

private:
  Layout domain_;
  int tile_ = 1;
  std::vector<PetscInt> ghosts_; // ascending, in whole tiles
  Exchange exchange_;
};

} // namespace slrf
