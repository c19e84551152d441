// The files that CalculiX writes under SOLVER=MATRIXSTORAGE: job.sti, job.mas, and the list of their rows, job.dof.
#pragma once

#include "matrix_io/entry_lines.hpp"

#include <optional>

namespace slrf::io {

// The path without .sti or .mas, and without a .gz after that. Nothing if it has neither ending.
std::optional<std::string> calculixJobOf(std::string_view path);

// The .dof file beside a matrix of CalculiX, gzipped or not, if there is one. Collective.
std::optional<std::string> findDofFile(MPI_Comm comm, std::string_view matrixPath);

// The node and the direction of each of the rows. Collective.
std::vector<Label> readDofFile(MPI_Comm comm, const std::string &path, PetscInt rows);

} // namespace slrf::io
