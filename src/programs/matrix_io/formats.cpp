#include "matrix_io/formats.hpp"

#include "files/archives.hpp"
#include "files/line_reader.hpp"
#include "files/numbers.hpp"
#include "matrix_io/dmig.hpp"
#include "matrix_io/harwell_boeing.hpp"
#include "matrix_io/matrix_market.hpp"
#include "matrix_io/petsc_binary.hpp"
#include "matrix_io/triplets.hpp"

#include <array>

namespace slrf::io {
namespace {

using namespace std::string_view_literals;

// Every signature lies within so many bytes.
constexpr std::size_t signatureLength = 512;
// An Abaqus deck says what it is within so many lines.
constexpr int linesToSearch = 200;

constexpr const char *readable = "Matrix Market, Harwell-Boeing, Rutherford-Boeing, PETSc binary, the text matrices of "
                                 "Abaqus and CalculiX, Nastran's DMIG cards, and lines of 'row column value'";
constexpr const char *op4 = "this is a Nastran OP4 file, which is not read: load it with read_op4() of pyNastran, and "
                            "save each matrix with scipy.io.mmwrite()";
constexpr const char *op2 = "this is a Nastran OP2 file, which is not read: load it with read_op2() of pyNastran, and "
                            "save each matrix with scipy.io.mmwrite()";
constexpr const char *matlab = "this is a MATLAB .mat file, which is not read: load it with scipy.io.loadmat(), and "
                               "save each matrix with scipy.io.mmwrite()";

// Fortran puts its length before each record. The first one has 24 bytes in OP4, and 4 in OP2.
constexpr std::array<std::pair<std::string_view, const char *>, 9> binarySignatures{{
    {"\x18\0\0\0"sv, op4},
    {"\0\0\0\x18"sv, op4},
    {"\x04\0\0\0"sv, op2},
    {"\0\0\0\x04"sv, op2},
    {"MATLAB 5.0 MAT", matlab},
    {"MATLAB 7.3 MAT", "this is a MATLAB .mat file, which is not read: in MATLAB, run "
                       "[i,j,v] = find(K); t = [i j v]; save K.txt t -ascii -double"},
    {"\x93NUMPY", "this is a NumPy .npy file, which is not read: convert it with "
                  "scipy.io.mmwrite('K.mtx', numpy.load('K.npy'))"},
    {"\x89HDF", "this is an HDF5 file, which is not read: export the matrix as Matrix Market"},
    {"\x64\0\0\0\0\0\0\x80"sv, "this is a binary file of Ansys, such as a .full file, which is not read: export each "
                               "matrix with HBMAT in ASCII form, or with *EXPORT in the format MMF"},
}};

bool contains(std::string_view whole, std::string_view part) { return whole.find(part) != std::string_view::npos; }

void refuseForeignBinary(InputFile &file) {
  const std::string_view start = file.peek(signatureLength).substr(0, signatureLength);
  if (start.starts_with("PK\x03\x04") && contains(start, ".npy"))
    file.place().fail("this is an npz archive of SciPy or NumPy, which is not read: convert it with "
                      "scipy.io.mmwrite('K.mtx', scipy.sparse.load_npz('K.npz'))");
  for (const auto &[signature, message] : binarySignatures)
    if (start.starts_with(signature)) file.place().fail(message);
  refuseArchive(file);
}

// The header of a text OP4 file has four sizes, a name and a format such as 1P,3E23.16.
bool isOp4Header(const LineReader &lines) {
  return lines.words().size() >= 4 && startsLikeNumber(lines.words()[0]) && contains(lines.line(), "1P,");
}

void refuseForeignText(InputFile &file) {
  LineReader lines(file);
  for (int count = 0; count < linesToSearch && lines.next(); ++count) {
    const std::string line = lowerCase(trimmed(lines.line()));
    const Place place = file.place();
    if (count == 0 && isOp4Header(lines)) place.fail(op4);
    if (line.starts_with("$meshformat")) place.fail("this is a Gmsh mesh: give it to slrf-vibration -mesh");
    if (line.starts_with("*user element"))
      place.fail("this file has Abaqus element or substructure matrices, which are not read: write the assembled ones "
                 "with *MATRIX GENERATE and *MATRIX OUTPUT");
    if (line.starts_with("*heading") || line.starts_with("*node"))
      place.fail("this is an input deck of Abaqus or CalculiX, not a matrix: have the matrices written with *MATRIX "
                 "OUTPUT in Abaqus, or with *FREQUENCY, SOLVER=MATRIXSTORAGE in CalculiX");
    if (line.starts_with("mat object:"))
      place.fail("this is PETSc's text view of a matrix, which is not read: use a binary viewer, as in "
                 "-mat_view binary:K.petsc");
  }
}

} // namespace

Format formatOf(InputFile &file) {
  if (isPetscBinary(file)) return Format::petscBinary;
  refuseForeignBinary(file);
  if (isMatrixMarket(file)) return Format::matrixMarket;
  file.rewind();
  if (isHarwellBoeing(file)) return Format::harwellBoeing;
  file.rewind();
  refuseForeignText(file);
  file.rewind();
  if (isTriplets(file)) return Format::triplets;
  file.rewind();
  if (isDmig(file)) return Format::dmig;
  file.rewind();
  LineReader lines(file);
  if (!lines.next()) file.place().fail("the file is empty");
  lines.place().fail("the file starts with ", quote(trimmed(lines.line())),
                     ", and has none of the formats that are read: ", readable);
}

} // namespace slrf::io
