#include "common/vectors.hpp"
#include "damage.hpp"
#include "files/big_endian.hpp"
#include "files/output_file.hpp"
#include "matrix_io/read.hpp"
#include "matrix_io/write.hpp"
#include "skip.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <complex>
#include <csignal>

namespace slrf::test {
namespace {

using namespace std::complex_literals;

const std::string symmetricBanner = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string lowerTriangle = "3 3 5\n1 1 4\n2 1 -1.5\n2 2 5\n3 1 0.25\n3 3 600\n";
const std::string clean = symmetricBanner + lowerTriangle;
const Entries cleanEntries{4, -1.5, 0.25, -1.5, 5, 0, 0.25, 0, 600};

Handle<Mat> matrixFrom(const std::string &content, PetscInt blockSize = 1) {
  const Scratch scratch;
  return io::readMatrix(PETSC_COMM_WORLD, scratch.write("m", content), blockSize);
}

Entries parsedMatrix(const std::string &content) { return entriesOf(matrixFrom(content)); }

void expectRefusal(const std::string &content, const std::string &words) {
  expectFailure(words, [&] { matrixFrom(content); });
}

// A real build must refuse the file instead.
void expectComplex(const std::string &content, const Entries &entries) {
  if (PetscDefined(USE_COMPLEX))
    CHECK(parsedMatrix(content) == entries);
  else
    expectRefusal(content, "the matrix is complex, but this program was built with a real PETSc");
}

template <class Integer>
std::string binary(const std::vector<Integer> &integers, const std::vector<double> &values) {
  std::string bytes;
  for (const Integer value : integers) io::appendBigEndian(bytes, value);
  for (const double value : values) io::appendBigEndian(bytes, value);
  return bytes;
}

Handle<PetscViewer> binaryViewer(const std::string &path, PetscFileMode mode) {
  Handle<PetscViewer> viewer;
  check(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path.c_str(), mode, viewer.out()));
  return viewer;
}

bool hasUnnamedFiles(const std::string &folder) {
  const int file = open(folder.c_str(), O_TMPFILE | O_WRONLY, S_IRUSR);
  return file >= 0 && close(file) == 0;
}

// Makes writes beyond this many bytes fail, as a full disk does.
class FileSizeLimit {
public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    REQUIRE(getrlimit(RLIMIT_FSIZE, &saved_) == 0);
    const rlimit lowered{bytes, saved_.rlim_max};
    REQUIRE(setrlimit(RLIMIT_FSIZE, &lowered) == 0);
  }
  FileSizeLimit(const FileSizeLimit &) = delete;
  FileSizeLimit &operator=(const FileSizeLimit &) = delete;
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &saved_);
    std::signal(SIGXFSZ, handler_);
  }

private:
  void (*handler_)(int);
  rlimit saved_{};
};

} // namespace

TEST_CASE("Every way of saving a Matrix Market file gives the same matrix", "[io]") {
  const std::string content = GENERATE(
      as<std::string>(), clean, gzipped(clean), replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"),
      "\xEF\xBB\xBF" + clean, utf16(clean, true), utf16(clean, false), utf16(clean, true).substr(2),
      clean.substr(0, clean.size() - 1), clean + "\x1A", replaced(clean, " ", " \t "),
      "\n% by hand\n" + replaced(clean, "\n", "\n\n % note\n"), replaced(clean, "2 2 5", "2 2 5 % note"),
      "%%MATRIXMARKET Matrix COORDINATE Real Symmetric\n" + lowerTriangle, replaced(clean, "symmetric", "hermitian"),
      symmetricBanner + "3 3 6\n1 1 +4.\n2 1 -0.15D+01\n2.0 2.0 5d0\n3 1 .25E0\n3 3 0.6+003\n3 2 1e-999\n",
      symmetricBanner + "3 3 5\n3 3 600\n1 3 0.25\n1 2 -1.5\n2 2 5\n1 1 4\n", replaced(clean, "3 1 0", "1 3 0"),
      symmetricBanner + "3 3 7\n1 1 3\n2 1 -1\n2 2 5\n3 1 0.25\n3 3 600\n2 1 -0.5\n1 1 1\n",
      replaced(symmetricBanner, "symmetric", "general") +
          "3 3 7\n1 1 4\n2 1 -1.5\n1 2 -1.5\n2 2 5\n3 1 0.25\n1 3 0.25\n3 3 600\n",
      "%%MatrixMarket matrix array real symmetric\n3 3\n4\n-1.5\n0.25\n5\n0\n600\n");
  CAPTURE(content);
  CHECK(parsedMatrix(content) == cleanEntries);
}

TEST_CASE("Arrays run down the columns, and complex files mirror as their banner says", "[io]") {
  CHECK(parsedMatrix("%%MatrixMarket matrix array integer general\n2 3\n1\n2\n3\n4\n5\n6\n") ==
        Entries{1, 3, 5, 2, 4, 6});
  expectComplex("%%MatrixMarket matrix coordinate complex hermitian\n2 2 2\n1 1 1 0\n1 2 2 3\n",
                {1, 2. + 3i, 2. - 3i, 0});
  expectComplex("%%MatrixMarket matrix coordinate complex symmetric\n2 2 1\n2 1 2 3\n", {0, 2. + 3i, 2. + 3i, 0});
  expectComplex("%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n", {1, 2. - 3i, 2. + 3i, 4});
  if (PetscDefined(USE_COMPLEX))
    expectRefusal("%%MatrixMarket matrix array complex hermitian\n1 1\n1 1\n", "m:3: the diagonal of a Hermitian");
}

TEST_CASE("Lines are counted across buffers, and the block size divides the rows", "[io]") {
  constexpr int repeats = 30000;
  std::string content = text(symmetricBanner, "3 3 ", repeats, "\r\n");
  for (int i = 0; i < repeats; ++i) content += "2 2 1\r\n";
  CHECK(parsedMatrix(gzipped(content))[4].real() == repeats);
  expectRefusal(content + "1 1 1\r\n", text("m:", repeats + 3, ": the file goes on"));

  PetscInt rows = 0;
  check(MatGetLocalSize(matrixFrom(clean, 3), &rows, nullptr));
  CHECK(rows % 3 == 0);
  expectFailure("no multiple of the block size 2", [] { matrixFrom(clean, 2); });
}

TEST_CASE("A bad Matrix Market file is refused with its line", "[io]") {
  const auto [from, to, words] = GENERATE(table<std::string, std::string, std::string>({
      {clean, "", "m: the file is empty"},
      {symmetricBanner, "", "m:1: the file has no Matrix Market banner"},
      {" symmetric", "", "m:1: the banner must read"},
      {"real", "pattern", "m:1: a 'pattern' file has no values"},
      {"symmetric", "skew-symmetric", "m:1: the banner has 'skew-symmetric'"},
      {"real", "integer", "m:4: '-1.5' is not a whole number"},
      {lowerTriangle, "", "m:1: the file ends before the line with the size"},
      {"3 3 5", "3 3", "m:2: with this banner the line with the size has 3 numbers, not 2"},
      {"3 3 5", "3 4 5", "m:2: a symmetric or Hermitian matrix must be square"},
      {"3 3 5", "3 3 -5", "m:2: the sizes cannot be negative"},
      {"3 3 5", "0 0 0", "m:2: a matrix cannot have 0 rows"},
      {"3 3 5", "3 3 5000", "m:2: the header claims 5000 entries, more than the file can hold"},
      {"3 3 5", "900000000000000 900000000000000 5", "m:2: a matrix of this size needs"},
      {"3 3 5", "3 3 6", "m:7: the file is truncated: it ends after 5 of 6 entries"},
      {"3 3 5", "3 3 4", "m:7: the file goes on after the 4 entries"},
      {"2 2 5", "2 2", "m:5: with this banner an entry has 3 numbers, not 2"},
      {"2 2 5", "2 2 5 1", "m:5: with this banner an entry has 3 numbers, not 4"},
      {"2 2 5", "0 2 5", "m:5: row 0 is out of the range 1 to 3"},
      {"2 2 5", "2 4 5", "m:5: column 4 is out of the range 1 to 3"},
      {"2 2 5", "2.5 2 5", "m:5: '2.5' is not a whole number"},
      {"2 2 5", "2 2 5,5", "m:5: '5,5' is not a number: write a decimal point"},
      {"2 2 5", "2 2 5-3", "m:5: '5-3' is not a number"},
      {"2 2 5", "2 2 NaN", "m:5: 'NaN' is not a finite number"},
      {"2 2 5", "2 2 1D999", "m:5: '1D999' is too large"},
      {"2 2 5", "1 3 0.25", "m:5: entry (1, 3) has its mirror image on line 6"},
  }));
  expectRefusal(replaced(clean, from, to), words);
}

TEST_CASE("Unreadable files and damaged archives are refused", "[io]") {
  std::string archive = gzipped(clean);
  expectRefusal(archive.substr(0, archive.size() - 4), "the gzip data is truncated");
  archive[archive.size() - 6] ^= 1;
  expectRefusal(archive, "the gzip data is damaged");
  const Scratch scratch;
  expectFailure("absent: No such file", [&] { io::readMatrix(PETSC_COMM_WORLD, scratch.path("absent")); });
  expectFailure("Is a directory", [&] { io::readMatrix(PETSC_COMM_WORLD, scratch.path(".")); });
}

TEMPLATE_TEST_CASE("PETSc binary files of any build are read", "[io]", std::int32_t, std::int64_t) {
  const std::vector<TestType> pattern{MAT_FILE_CLASSID, 2, 2, 3, 1, 2, 1, 0, 1};
  const std::string real = binary(pattern, {1, 2, 3});
  CHECK(parsedMatrix(real) == Entries{0, 1, 2, 3});
  CHECK(parsedMatrix(gzipped(real)) == Entries{0, 1, 2, 3});
  CHECK(parsedMatrix(real + binary<TestType>({VEC_FILE_CLASSID, 2}, {7, 8})) == Entries{0, 1, 2, 3});
  CHECK(parsedMatrix(binary<TestType>({MAT_FILE_CLASSID, 2, 2, -1}, {1, 2, 3, 4})) == Entries{1, 2, 3, 4});
  expectComplex(binary(pattern, {1, 2, 3, 4, 5, 6}), {0, 1. + 2i, 3. + 4i, 5. + 6i});

  expectRefusal(real.substr(0, real.size() - 1), "truncated");
  expectRefusal(binary(pattern, {1, 2, 3, 4}), "truncated");
  expectRefusal(binary(pattern, {1, 2, NAN}), "entry (1, 1) is not a finite number");
  expectRefusal(binary<TestType>({VEC_FILE_CLASSID, 2}, {7, 8}), "not a matrix");
  expectRefusal(binary<TestType>({MAT_FILE_CLASSID, 2, 2, 1000000}, {}), "more than the file can hold");
  expectRefusal(binary<TestType>({MAT_FILE_CLASSID, 1, 1, 1, 1, 1}, {1}), "column 1 is out of the range");
  expectRefusal(binary<TestType>({MAT_FILE_CLASSID, 1, 1, 1, 2, 0}, {1}), "row 0 cannot have 2 entries");
}

TEST_CASE("Matrices are exchanged with MatView and MatLoad", "[io]") {
  const Scratch scratch;
  const Handle<Mat> matrix = matrixFrom(clean);
  check(MatView(matrix, binaryViewer(scratch.path("theirs"), FILE_MODE_WRITE)));
  CHECK(parsedMatrix(scratch.read("theirs")) == cleanEntries);

  io::writeMatrix(matrix, scratch.path("ours"));
  Handle<Mat> loaded;
  check(MatCreate(PETSC_COMM_WORLD, loaded.out()));
  check(MatLoad(loaded, binaryViewer(scratch.path("ours"), FILE_MODE_READ)));
  CHECK(entriesOf(loaded) == cleanEntries);
}

TEST_CASE("Vectors are written and read in both formats without loss", "[io]") {
  const Scratch scratch;
  const Handle<Mat> matrix = matrixFrom(clean);
  check(MatScale(matrix, 1 / 3.0));
  Handle<Vec> work;
  check(MatCreateVecs(matrix, nullptr, work.out()));
  const io::Columns columns{work, 3, [&](PetscInt column) { check(MatGetColumnVector(matrix, work, column)); }};

  io::writeVectors(columns, scratch.path("v.mtx"));
  CHECK(parsedMatrix(scratch.read("v.mtx")) == entriesOf(matrix));

  io::writeVectors(columns, scratch.path("v.bin"));
  const Handle<PetscViewer> viewer = binaryViewer(scratch.path("v.bin"), FILE_MODE_READ);
  for (PetscInt column = 0; column < columns.count; ++column) {
    check(VecLoad(work, viewer));
    const std::vector<PetscScalar> loaded = localValues(work);
    columns.fetch(column);
    CHECK(loaded == localValues(work));
  }

  const Handle<Mat> smaller = matrixFrom("1 1 1.0\n2 2 1.0\n");
  for (const char *name : {"v.mtx", "v.bin"}) {
    CAPTURE(name);
    const std::vector<Handle<Vec>> vectors = io::readVectors(matrix, scratch.path(name));
    REQUIRE(std::ssize(vectors) == columns.count);
    for (PetscInt column = 0; column < columns.count; ++column) {
      columns.fetch(column);
      CHECK(localValues(vectors[column]) == localValues(work));
    }
    expectFailure("the vectors have 3 rows, and the matrices have 2",
                  [&] { io::readVectors(smaller, scratch.path(name)); });
    expectCleanAnswersToDamage(scratch.read(name), [&](const std::string &path) { io::readVectors(matrix, path); });
    io::writeVectors({work, 0, {}}, scratch.path(name));
    CHECK(io::readVectors(matrix, scratch.path(name)).empty());
  }
  expectFailure("is this a matrix of the pencil?", [&] { io::readVectors(matrix, scratch.write("K", clean)); });
}

TEST_CASE("A file is replaced completely or not at all", "[io]") {
  const Comm world = PETSC_COMM_WORLD;
  const Scratch scratch;
  const std::string path = scratch.write("out", "older");
  const std::string part(3'000'000, static_cast<char>('a' + world.rank()));
  const auto replace = [&](const std::string &target) {
    io::OutputFile file(world, target);
    file.writeInTurn(part);
    file.commit();
  };

  SECTION("a write fails") {
    const FileSizeLimit limit(part.size() / 2);
    expectFailure("Cannot write " + path, [&] { replace(path); });
    CHECK(scratch.read("out") == "older");
    CHECK(scratch.fileCount() == 1);
  }
  SECTION("a trial leaves nothing behind") {
    io::requireWritable(world, path);
    io::requireWritable(world, scratch.path("new"));
    expectFailure("No such file", [&] { io::requireWritable(world, scratch.path("absent/out")); });
    expectFailure("Is a directory", [&] { io::requireWritable(world, scratch.path(".")); });
    CHECK(scratch.read("out") == "older");
    CHECK(scratch.fileCount() == 1);
  }
  SECTION("a link and the permissions survive") {
    namespace fs = std::filesystem;
    const fs::perms onlyOwner = fs::perms::owner_read | fs::perms::owner_write;
    if (world.rank() == 0) {
      fs::permissions(path, onlyOwner);
      fs::create_symlink(path, scratch.path("link"));
    }
    replace(scratch.path("link"));
    const std::string content = scratch.read("out");
    CHECK(content.size() == world.size() * part.size());
    CHECK(content.find(part[0]) == world.rank() * part.size());
    CHECK(fs::is_symlink(scratch.path("link")));
    CHECK(fs::status(path).permissions() == onlyOwner);
  }
}

TEST_CASE("A file survives a signal after which the program goes on", "[io]") {
  const Scratch scratch;
  const std::string name = text("out", Comm(PETSC_COMM_WORLD).rank());
  void (*const goOn)(int) = [](int) {};
  const auto former = std::signal(SIGINT, goOn);
  io::leaveSignalsTo(goOn);
  {
    io::TemporaryFile file(scratch.path(name), io::TemporaryFile::Naming::atOnce);
    std::FILE *stream = file.open();
    REQUIRE(stream);
    std::raise(SIGINT);
    std::fputs("whole", stream);
    std::fclose(stream);
    CHECK(file.replaceTarget());
  }
  std::signal(SIGINT, former);
  CHECK(scratch.read(name) == "whole");
}

TEST_CASE("A process that is stopped while it writes leaves no file behind", "[io]") {
  using enum io::TemporaryFile::Naming;
  const auto [naming, signal] = GENERATE(table<io::TemporaryFile::Naming, int>(
      {{atOnce, SIGINT}, {atOnce, SIGTERM}, {atOnce, SIGHUP}, {whenComplete, SIGTERM}, {whenComplete, SIGKILL}}));
  const Scratch scratch;
  const std::string path = scratch.write("out", "older");
  if (signal == SIGKILL && !hasUnnamedFiles(scratch.path("."))) return skip("This file system has no unnamed files");
  const pid_t child = fork();
  if (child == 0) {
    std::signal(signal, SIG_DFL);
    io::TemporaryFile file(path, naming);
    std::FILE *stream = file.open();
    if (stream && std::fputs("half", stream) >= 0 && std::fflush(stream) == 0) std::raise(signal);
    _exit(0);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child);
  CHECK((WIFSIGNALED(status) && WTERMSIG(status) == signal));
  CHECK(scratch.read("out") == "older");
  CHECK(scratch.fileCount() == 1);
}

} // namespace slrf::test
