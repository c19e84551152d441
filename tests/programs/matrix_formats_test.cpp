// The exports of finite element codes, and what is done about their symmetry.
#include "damage.hpp"
#include "files/big_endian.hpp"
#include "matrix_io/calculix.hpp"
#include "matrix_io/read.hpp"

#include <map>
#include <thread>

#include <sys/stat.h>

namespace slrf::test {
namespace {

using namespace std::string_literals;
using namespace std::complex_literals;

struct Triplet {
  int row = 0; // from 1
  int column = 0;
  double value = 0;
};

// A sparse symmetric matrix whose values have so few digits that every format holds them exactly.
struct Sample {
  int size = 0;
  std::vector<Triplet> lower; // column by column

  explicit Sample(unsigned seed) {
    std::mt19937 random(seed);
    size = 4 + static_cast<int>(random() % 12);
    for (int column = 1; column <= size; ++column)
      for (int row = column; row <= size; ++row)
        if (row <= column + 1 || random() % 4 == 0)
          lower.push_back({row, column, (static_cast<double>(random() % 2000) - 1000.5) / 4});
  }

  [[nodiscard]] std::vector<Triplet> full() const {
    std::vector<Triplet> all = lower;
    for (const auto &[row, column, value] : lower)
      if (row != column) all.push_back({column, row, value});
    std::ranges::stable_sort(all, {}, &Triplet::column);
    return all;
  }

  [[nodiscard]] Entries entries() const {
    Entries dense(static_cast<std::size_t>(size) * size);
    for (const auto &[row, column, value] : full()) dense[(row - 1) * size + column - 1] = value;
    return dense;
  }
};

template <class... Values>
std::string printed(const char *format, Values... values) {
  std::array<char, 256> line{};
  std::snprintf(line.data(), line.size(), format, values...);
  return line.data();
}

template <class Line>
std::string linesOf(const std::vector<Triplet> &triplets, Line line) {
  std::string content;
  for (const auto &[row, column, value] : triplets) content += line(row, column, value);
  return content;
}

std::string tripletFile(const std::vector<Triplet> &triplets, const char *format, int base = 1) {
  return linesOf(triplets, [&](int i, int j, double v) { return printed(format, i - 1 + base, j - 1 + base, v); });
}

// Three degrees of freedom at each of the nodes -2, 8, 18 and so on.
std::string abaqusInput(const std::vector<Triplet> &triplets) {
  const auto label = [](int i) { return text((i - 1) / 3 * 10 - 2, ",", (i - 1) % 3 + 1, ", "); };
  return linesOf(triplets, [&](int i, int j, double v) { return label(i) + label(j) + printed("%22.15e\n", v); });
}

// Six components at each of the grid points 1, 11 and so on, after a card of another kind. The formats are those of the
// start of a column, and of its entries in turn; the first entry may share a line with the start.
std::string punchFile(const std::vector<Triplet> &triplets, const char *header, const char *start,
                      const std::vector<const char *> &entries) {
  std::string content = "$ K, punched\nGRID    1               0.      0.      0.\n"s + header;
  const auto point = [](int i) { return (i - 1) / 6 * 10 + 1; };
  int current = 0;
  std::size_t count = 0;
  for (const auto &[row, column, value] : triplets) {
    if (std::exchange(current, column) != column) {
      content += printed(start, point(column), (column - 1) % 6 + 1);
      count = 0;
    }
    content += printed(entries[count++ % entries.size()], point(row), (row - 1) % 6 + 1, value);
  }
  return content + "\n";
}

struct Columns {
  const char *fortran;
  int perLine;
  const char *c;
};

template <class Number>
std::string cards(const std::vector<Number> &numbers, const Columns &columns) {
  std::string content;
  for (std::size_t k = 1; k <= numbers.size(); ++k)
    content += printed(columns.c, numbers[k - 1]) + (k % columns.perLine == 0 || k == numbers.size() ? "\n" : "");
  return content;
}

enum class Dialect { harwell, withRightHandSide, rutherford };

std::string boeingFile(const Sample &sample, const char *type, const Columns &integers, const Columns &reals,
                       Dialect dialect) {
  std::vector<int> pointers(sample.size + 1, 1);
  std::vector<int> rows;
  std::vector<double> values;
  for (const auto &[row, column, value] : type[1] == 'U' ? sample.full() : sample.lower) {
    rows.push_back(row);
    values.push_back(value);
    pointers[column] = static_cast<int>(rows.size()) + 1;
  }
  const std::array sections{cards(pointers, integers), cards(rows, integers), cards(values, reals),
                            dialect == Dialect::withRightHandSide ? cards(std::vector(sample.size, 1.0), reals) : ""};
  std::array<long, 4> counts{};
  std::ranges::transform(sections, counts.begin(), [](const auto &s) { return std::ranges::count(s, '\n'); });
  return printed("%-72s%-8s\n", "1 Stiffness matrix", "KEY") +
         printed("%14ld%14ld%14ld%14ld", counts[0] + counts[1] + counts[2] + counts[3], counts[0], counts[1],
                 counts[2]) +
         (dialect == Dialect::rutherford ? "" : printed("%14ld", counts[3])) +
         printed("\n%-14s%14d%14d%14zu%14d\n", type, sample.size, sample.size, rows.size(), 0) +
         printed("%-16s%-16s%-20s%-20s\n", integers.fortran, integers.fortran, reals.fortran, reals.fortran) +
         (dialect == Dialect::withRightHandSide ? printed("%-14s%14d%14d\n", "F", 1, sample.size) : "") + sections[0] +
         sections[1] + sections[2] + sections[3];
}

std::string marketFile(const Sample &sample, const std::vector<Triplet> &triplets, const char *symmetry) {
  return text("%%MatrixMarket matrix coordinate real ", symmetry, "\n", sample.size, " ", sample.size, " ",
              triplets.size(), "\n", tripletFile(triplets, "%d %d %.17g\n"));
}

std::string petscFile(const Sample &sample) {
  std::vector<std::int32_t> integers{MAT_FILE_CLASSID, sample.size, sample.size,
                                     static_cast<int>(sample.full().size())};
  integers.resize(integers.size() + sample.size);
  std::string values;
  for (const auto &[column, row, value] : sample.full()) {
    ++integers[3 + row];
    integers.push_back(column - 1);
    io::appendBigEndian(values, value);
  }
  std::string bytes;
  for (const std::int32_t integer : integers) io::appendBigEndian(bytes, integer);
  return bytes + values;
}

std::map<std::string, std::string> textExportsOf(const Sample &sample) {
  std::vector<Triplet> upper;
  std::vector<Triplet> mixed;
  for (const auto &[row, column, value] : sample.lower) {
    upper.push_back({column, row, value});
    mixed.push_back(row % 2 == 0 ? Triplet{row, column, value} : upper.back());
  }
  return {
      {"Matrix Market", marketFile(sample, sample.lower, "symmetric")},
      {"Matrix Market, general", marketFile(sample, sample.full(), "general")},
      {"Ansys",
       boeingFile(sample, "RSA", {"(I14)", 1, "%14d"}, {"(d25.15)", 1, "%25.15E"}, Dialect::withRightHandSide)},
      {"touching fields",
       boeingFile(sample, "RSA", {"(40I2)", 40, "%2d"}, {"(1P,6E13.6)", 6, "%13.6E"}, Dialect::harwell)},
      {"Rutherford-Boeing",
       boeingFile(sample, "rsa", {"(8(1X,I4))", 8, "%5d"}, {"(3ES25.16E3)", 3, "%25.16e"}, Dialect::rutherford)},
      {"narrower than declared",
       boeingFile(sample, "RUA", {"(16I5)", 16, "%5d"}, {"(3E25.16)", 3, "%24.16E"}, Dialect::rutherford)},
      {"Abaqus, matrix input", abaqusInput(mixed)},
      {"Abaqus, both triangles", "** comment\n" + abaqusInput(sample.full())},
      {"Abaqus, coordinate", tripletFile(sample.full(), "%d %d %22.15e\n")},
      {"DMIG, large fields", punchFile(upper, "DMIG    STIF           0       6       2       0",
                                       "\nDMIG*   STIF            %16d%16d", {"\n*       %16d%16d%16.9E"})},
      {"DMIG, small fields",
       punchFile(sample.full(), "DMIG    STIF    0       1       1", "\nDMIG    STIF    %-8d%-8d        ",
                 {"%-8d%-8d%8.3f", "        +A\n+A      %8d%8d%8.3f        "})},
      {"DMIG, free fields",
       punchFile(sample.lower, "dmig,stif,0,6,2,0", "\ndmig, stif,%d,%d,", {",%d,%d,%.3f,", "\n,%d,%d,%.3f,"})},
      {"CalculiX", tripletFile(upper, "%d %d %20.13e\n")},
      {"MATLAB",
       linesOf(sample.full(), [](double i, double j, double v) { return printed("%16.7e%16.7e%16.7e\n", i, j, v); })},
      {"CSV from 0", "row,col,value\n" + tripletFile(sample.lower, "%d,%d,%.17g\n", 0)},
      {"semicolons", "# K\n" + tripletFile(sample.lower, "\"%d\"; %d ;%.17g;\n")},
  };
}

io::FilePencil pencilFrom(const std::string &a, const std::optional<std::string> &b = {},
                          const io::ReadOptions &options = {}, const std::string &nameOfB = "B") {
  const Scratch scratch;
  return io::readPencil(PETSC_COMM_WORLD, scratch.write("A", a),
                        b ? std::optional(scratch.write(nameOfB, *b)) : std::nullopt, options);
}

Entries parsed(const std::string &content, const io::ReadOptions &options = {}) {
  return entriesOf(pencilFrom(content, {}, options).a);
}

void expectWarning(const io::FilePencil &pencil, const std::string &words) {
  REQUIRE(pencil.warnings.size() == 1);
  CHECK_THAT(pencil.warnings[0], Catch::Matchers::ContainsSubstring(words));
}

const std::string chain = "1 1 2.0\n2 1 -1.0\n2 2 2.0\n3 2 -1.0\n3 3 2.0\n";
const Entries chainEntries{2, -1, 0, -1, 2, -1, 0, -1, 2};
const std::string boeing = "title\n4 1 1 2 0\nRSA 3 3 5 0\n(4I2) (5I2) (3F6.1)\n 1 3 5 6\n 1 2 2 3 3\n"
                           "   2.0  -1.0   2.0\n  -1.0   2.0\n";
const std::string punch = "DMIG,KAAX,0,6,2,0\nDMIG,KAAX,4,3,,4,3,2.\nDMIG,KAAX,5,1,,4,3,-1.\n,5,1,2.\n"
                          "DMIG,KAAX,9,,,5,1,-1.\n,9,0,2.\n";
const std::string generalBanner = "%%MatrixMarket matrix coordinate real general\n";

} // namespace

TEST_CASE("Every format gives the matrix that was exported, in every encoding", "[formats]") {
  const unsigned seed = GENERATE(range(0U, 6U));
  const Sample sample(seed);
  for (const auto &[format, content] : textExportsOf(sample)) {
    CAPTURE(seed, format, content);
    const std::array saved{content,
                           gzipped(content),
                           replaced(content, "\n", "\r\n"),
                           utf16(content, true),
                           "\xEF\xBB\xBF" + content,
                           replaced(content, "\n", "\r\r")};
    const io::FilePencil pencil = pencilFrom(saved[seed], saved[0]);
    CHECK(entriesOf(pencil.a) == sample.entries());
    CHECK(entriesOf(pencil.b) == sample.entries());
    CHECK(pencil.warnings.empty());
  }
}

TEST_CASE("Damaged matrix files get a result or a message", "[formats]") {
  const Sample sample(1);
  std::map<std::string, std::string> files = textExportsOf(sample);
  files["PETSc"] = petscFile(sample);
  files["gzipped"] = gzipped(files["CalculiX"]);
  files["UTF-16"] = utf16(files["Ansys"], false);
  files["array"] = "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n";
  CHECK(parsed(files["PETSc"]) == sample.entries());
  for (const auto &[format, content] : files) {
    CAPTURE(format);
    expectCleanAnswersToDamage(content, [](const std::string &path) { io::readPencil(PETSC_COMM_WORLD, path, {}); });
  }
}

TEST_CASE("A pipe is read, even where the format takes two passes", "[formats]") {
  const Scratch scratch;
  const std::string path = scratch.path(text("pipe", Comm(PETSC_COMM_WORLD).rank()));
  REQUIRE(mkfifo(path.c_str(), S_IRUSR | S_IWUSR) == 0);
  constexpr int repeats = 20000;
  const std::jthread writer([&] {
    std::ofstream pipe(path);
    for (int i = 0; i < repeats; ++i) pipe << "1 1 0.5\n";
  });
  const Handle<Mat> matrix = io::readMatrix(PETSC_COMM_SELF, path);
  PetscScalar trace = 0;
  check(MatGetTrace(matrix, &trace));
  CHECK(PetscRealPart(trace) == 0.5 * repeats);
}

TEST_CASE("Harwell-Boeing files follow Fortran's rules", "[formats]") {
  CHECK(parsed(boeing) == chainEntries);
  CHECK(parsed(replaced(boeing, "title", "")) == chainEntries);
  CHECK(parsed(replaced(boeing, "   2.0  -1.0   2.0", ".2E 01-.1D+1.2D+01")) == chainEntries);
  CHECK(parsed(replaced(boeing, " 1 2 2 3 3", printed("%-72sCARD0002", " 1 2 2 3 3"))) == chainEntries);
  // A scale factor acts on the numbers that have no exponent.
  CHECK(parsed(replaced(replaced(replaced(boeing, "(3F", "(1P3F"), " 2.0", "20.0"), "-1.0", "-1E0")) == chainEntries);
  const std::string hermitian = "t\n3 1 1 1\nCHA 2 2 2 0\n(3I2) (2I2) (4F4.0)\n 1 3 3\n 1 2\n  1.  0.  2.  3.\n";
  if (PetscDefined(USE_COMPLEX))
    CHECK(parsed(hermitian) == Entries{1, 2. - 3i, 2. + 3i, 0});
  else
    expectFailure("A:3: the matrix is complex", [&] { parsed(hermitian); });
}

TEST_CASE("A bad Harwell-Boeing file is refused with its line", "[formats]") {
  const auto [from, to, words] = GENERATE(table<std::string, std::string, std::string>({
      {"RSA", "PSA", "A:3: the type 'PSA' is a pattern"},
      {"RSA", "RSE", "A:3: the type 'RSE' holds element matrices"},
      {"RSA", "RZA", "A:3: the type 'RZA' is skew-symmetric"},
      {"RSA", "RUA", "A: the file has only one triangle: make S the second letter"},
      {"3 3 5", "3 3 500", "A:3: the header claims 3 columns and 500 entries, more than the file can hold"},
      {"RSA 3", "RUA 900000000000000", "A:3: a matrix of this size needs"},
      {"(3F6.1)", "(3A6)", "A:4: the Fortran format '3A6'"},
      {" (3F6.1)", "", "A:4: this line needs 3 Fortran formats"},
      {"1 2 0", "1 2 1", "A:5: the header counts lines of right-hand sides"},
      {" 1 3 5 6", " 1 5 3 6", "A:5: column pointer 3 is 3"},
      {" 1 3 5 6", " 0 2 4 5", "A:5: column pointer 1 is 0"},
      {" 2 3 3", " 2 4 3", "A:6: row 4 is out of the range"},
      {" 2 3 3", " 2 3", "A:6: by the header, this line has 5 row indices"},
      {" 2 3 3", " 1 3 3", "has its mirror image on line"},
      {"\n  -1.0   2.0\n", "\n", "A:7: the file is truncated: it ends after 3 of 5 values"},
      {"\n  -1.0   2.0\n", "\n  -1.0   2.0\n 1.0\n", "A:9: the file goes on"},
  }));
  const std::string content = replaced(boeing, from, to);
  expectFailure(words, [&] { parsed(content); });
}

TEST_CASE("The two files of Abaqus are numbered together", "[formats]") {
  const std::string stiffness = "7,1, 7,1, 2.\n7,1, -1,4, -1.\n-1,4, -1,4, 3.\n12,2, 12,2, 4.\n";
  const io::FilePencil pencil = pencilFrom(stiffness, "7,1, 7,1, 5.\n12,2, 12,2, 6.\n");
  CHECK(entriesOf(pencil.a) == Entries{3, -1, 0, -1, 2, 0, 0, 0, 4});
  CHECK(entriesOf(pencil.b) == Entries{0, 0, 0, 0, 5, 0, 0, 0, 6});
  CHECK(pencil.labels == std::vector<io::Label>{{-1, 4}, {7, 1}, {12, 2}});
  expectWarning(pencil, "no entry for 1 of the 3 unknowns, the first being node -1, degree of freedom 4");
  expectFailure("A: the file has no entry for node 9", [&] { pencilFrom(stiffness, "9,1, 9,1, 5.\n"); });
  CHECK(pencilFrom(stiffness, "9,1, 9,1, 5.\n", {.size = 4}).labels.size() == 4);
  expectFailure("export both in one format", [&] { pencilFrom(stiffness, chain); });
}

TEST_CASE("DMIG cards follow Nastran's rules", "[formats]") {
  const auto [from, to] = GENERATE(table<std::string, std::string>({
      {"2.\n", ".2+1\n"},
      {"-1.", "-10.-1"},
      {"2.\n", "2.D0 $ a comment, with a comma\n"},
      {"-1.\n,5", "-1.,,+C1\n+C1,5"},
      {"-1.\n,5", "-1.,,5"},
      {"\n,5,1,2.", "\n\t5\t1\t2."},
      {"\n,5,1,2.", "\n*,5,1,1.5,,*\n*,5,1,.5"},
      {"DMIG,KAAX,4,3,,4,3,2.", "DMIG*,KAAX,4,3\n*,4,3,2."},
      {",9,0,2.\n", ",9,0,2.\nDMIG,PAX,0,9,2,0,,,1\nDMIG,PAX,1,0,,77,1,5.\nENDDATA\nDMIG,KAAX,4,3,,4,3,2.\n"},
      {"DMIG,KAAX,0",
       "SOL 103\nCEND\nK2GG = KAAX\nBEGIN BULK\n" + replaced(std::string(300, '#'), "#", "SPOINT,9\n") + "DMIG,KAAX,0"},
  }));
  CAPTURE(to);
  const io::FilePencil pencil = pencilFrom(replaced(punch, from, to));
  CHECK(entriesOf(pencil.a) == chainEntries);
  CHECK(pencil.labels == std::vector<io::Label>{{4, 3}, {5, 1}, {9, 0}});
  CHECK(pencil.warnings.empty());
}

TEST_CASE("Bad DMIG cards are refused with their line", "[formats]") {
  const auto [from, to, words] = GENERATE(table<std::string, std::string, std::string>({
      {"0,6,2", "0,9,2", "A:1: 'KAAX' has the form 9"},
      {"0,6,2", "0,6,5", "A:1: 'KAAX' has the type 5"},
      {"0,6,2", "0,1,2", "A: the file has only one triangle: give the matrix the form 6"},
      {"KAAX,5", "KAAY,5", "A:3: this is a column of 'KAAY', which has no header card"},
      {"KAAX,5,1,", "KAAX,0,6,2", "A:3: 'KAAX' has a header card already, on line 1"},
      {"KAAX,5,1,,", "KAAX,5,1,", "A:3: the field after the component of a column must be blank"},
      {"DMIG,KAAX,5,1,,4,3,-1.", "DMIG KAAX 5 1 4 3 -1.", "A:3: the line starts with 'DMIG KAAX 5 1 4 3 -1.'"},
      {",5,1,2.", ",5,7,2.", "A:4: the component 7 is out of the range 0 to 6"},
      {",5,1,2.", ",-5,1,2.", "A:4: the grid point -5 is not positive"},
      {",5,1,2.", ",5,1", "A:4: the entry of grid point 5 has no value"},
      {",5,1,2.", ",5,1,2,5", "write a decimal point"},
      {",5,1,2.", "               5       1     2,5", "write a decimal point"},
      {",5,1,2.", ",5,1,2.+999", "is too large"},
      {",5,1,2.", "5,1,2.", "A:4: the line starts with '5', so it neither continues a card nor starts one"},
      {"4,3,2.", "4,3,2.\n,5,1,-1.", "(node 4 dof 3, node 5 dof 1) has its mirror image on line 3"},
      {"\n,9,0,2.", "", "A: the file has no diagonal entry for node 9, degree of freedom 0. Is it truncated?"},
  }));
  const std::string content = replaced(punch, from, to);
  expectFailure(words, [&] { parsed(content); });
}

TEST_CASE("One punch file holds both matrices, and the mass may leave rows out", "[formats]") {
  const Scratch scratch;
  const auto both = [&](const std::string &content, const io::ReadOptions &options = {}) {
    const std::string path = scratch.write("job.pch", content);
    return io::readPencil(PETSC_COMM_WORLD, path, path, options);
  };
  const std::string start = "DMIG,MAAX,0,6,2,0\nDMIG,MAAX,4,3,,4,3,5.\n";
  const std::string whole = punch + start + "DMIG,MAAX,9,0,,9,0,7.\n";
  const Entries mass{5, 0, 0, 0, 0, 0, 0, 0, 7};
  const io::FilePencil pencil = both(whole);
  CHECK(entriesOf(pencil.a) == chainEntries);
  CHECK(entriesOf(pencil.b) == mass);
  CHECK(pencil.warnings.empty());
  CHECK(entriesOf(both(replaced(whole, "MAAX", "MGG"), {.nameOfB = "mgg"}).b) == mass);
  expectWarning(pencilFrom(whole), "the mass MAAX is not used");
  expectWarning(both(punch + start), "no diagonal entry for 2 of the 3 unknowns");
  expectWarning(both(whole.substr(0, whole.size() - 1)), "the last line has no end");
  CHECK(both(punch + start, {.size = 3}).warnings.empty());
  CHECK(both(start + punch).warnings.empty());
  expectFailure("no matrix 'MAAX', but 'KAAX': choose with -B_name", [&] { both(punch); });
  expectFailure("job.pch:7: 'MAAX' has no entries", [&] { both(punch + "DMIG,MAAX,0,6,2,0\n"); });
  expectFailure("-A_name chooses among DMIG cards", [&] { parsed(chain, {.nameOfA = "K"}); });

  const std::string polar = "DMIG,K,0,1,4,0,1\nDMIG,K,1,1,,2,1,3.,90.\nDMIG,K,2,1,,1,1,3.,-90.\n,2,1,1.\n";
  if (PetscDefined(USE_COMPLEX))
    CHECK(std::abs(parsed(polar)[2] - 3i) < 1e-14);
  else
    expectFailure("A:1: the matrix is complex", [&] { parsed(polar); });
}

TEST_CASE("The list of CalculiX's rows is found beside its matrices, and must fit them", "[formats]") {
  const Scratch scratch;
  const auto read = [&](const std::string &content, PetscInt rows) {
    return io::readDofFile(PETSC_COMM_WORLD, scratch.write("job.dof", content), rows);
  };
  CHECK_FALSE(io::findDofFile(PETSC_COMM_WORLD, scratch.path("job.sti")));
  CHECK(read("10.1\r\n 10.3\r\n2.2", 3) == std::vector<io::Label>{{10, 1}, {10, 3}, {2, 2}});
  CHECK(io::findDofFile(PETSC_COMM_WORLD, scratch.path("job.sti.gz")) == scratch.path("job.dof"));
  expectFailure("job.dof: the file lists 1 rows, and the matrices have 2", [&] { read("1.1\n", 2); });
  expectFailure("job.dof:2: the file goes on", [&] { read("1.1\n1.2\n", 1); });
  expectFailure("job.dof:1: each line is 'node.direction'", [&] { read("1,1\n", 1); });
}

TEST_CASE("What a bare file leaves unclear is settled by the option that the message names", "[formats]") {
  SECTION("the first line") {
    const std::string content = "3 3 5\n" + chain;
    expectFailure("-first_line size or -first_line entry", [&] { parsed(content); });
    CHECK(parsed(content, {.firstLine = io::FirstLine::size}) == chainEntries);
    CHECK(parsed(content, {.firstLine = io::FirstLine::entry})[8].real() == 7);
    expectFailure("claims 6 entries", [&] { parsed("3 3 6\n" + chain, {.firstLine = io::FirstLine::size}); });
    CHECK(parsed("1 1 2\n2 2 3\n") == Entries{2, 0, 0, 3});
  }
  SECTION("the first index") {
    const std::string stiffness = "0 0 1.0\n1 1 2.0\n";
    expectFailure("-index_base 0 or -index_base 1", [&] { pencilFrom(stiffness, "1 1 3.0\n"); });
    CHECK(entriesOf(pencilFrom(stiffness, "1 1 3.0\n", {.indexBase = 0}).b) == Entries{0, 0, 0, 3});
    expectFailure("A:2: this line has the index 0", [&] { parsed(replaced(chain, "2 1", "2 0")); });
    expectFailure("A:1: the index 0 is out of the range 1 to", [&] { parsed(stiffness, {.indexBase = 1}); });
  }
  SECTION("the size") {
    const std::string mass = "1 1 1.0\n2 2 1.0\n";
    const io::FilePencil padded = pencilFrom(chain, mass);
    CHECK(entriesOf(padded.b) == Entries{1, 0, 0, 0, 1, 0, 0, 0, 0});
    expectWarning(padded, "-size 3 confirms");
    CHECK(pencilFrom(chain, mass, {.size = 3}).warnings.empty());
    CHECK(pencilFrom(chain, mass + "3 3 0\n").warnings.empty());
    expectFailure("Is it truncated?", [&] { pencilFrom(chain, mass, {}, "job.mas"); });
    expectFailure("say so with -size 3", [&] { pencilFrom(mass, chain); });
    CHECK(entriesOf(pencilFrom(mass, chain, {.size = 3}).b) == chainEntries);
    expectFailure("A:6: the index 5000 leaves most rows empty", [&] { parsed(chain + "5000 1 1.0\n"); });
    expectFailure("A:4: the index 3 is out of the range 1 to 2", [&] { parsed(chain, {.size = 2}); });
    expectFailure("the sizes differ", [&] { pencilFrom(chain, generalBanner + "1 1 1\n1 1 1\n"); });
    expectFailure("for files without a header", [&] { parsed(boeing, {.size = 3}); });
  }
  SECTION("a cut") {
    expectWarning(pencilFrom(chain.substr(0, chain.size() - 2)), "the last line has no end");
    expectWarning(pencilFrom(replaced(chain, "3 3 2.0\n", "")), "the last row has no diagonal entry");
  }
}

TEST_CASE("Other content is refused by its name", "[formats]") {
  const auto [content, words] = GENERATE(table<std::string, std::string>({
      {"PK\x03\x04"s + std::string(26, '\0') + "indices.npy", "npz archive"},
      {"PK\x03\x04 K.mtx", "zip archive"},
      {"K.mtx" + std::string(252, '\0') + "ustar  ", "tar archive"},
      {"BZh91AY&SY", "bzip2"},
      {"\xFD"
       "7zXZ\0\0"s,
       "with xz"},
      {"\x93NUMPY\x01", ".npy file"},
      {"MATLAB 5.0 MAT-file, Platform: GLNXA64", "MATLAB .mat file"},
      {"\x18\0\0\0\x06\0\0\0"s, "Nastran OP4"},
      {"       6       6       6       2KAA     1P,3E23.16\n       1       1       2\n", "Nastran OP4"},
      {"** matrices\n*USER ELEMENT, NODES=8, LINEAR\n", "Abaqus element or substructure matrices"},
      {"*MATRIX INPUT, NAME=K, SCALE FACTOR=2\n1,1,1,1,2.\n", "A:1: keyword lines of Abaqus"},
      {"$MeshFormat\n2.2 0 8\n", "slrf-vibration -mesh"},
      {"# name: K\n1 1 2.\n# name: M\n1 1 1.\n", "A:3: a second variable of Octave"},
      {"2.0 -1.0\n-1.0 2.0\n", "A dense table"},
      {"1,1,2000,5\n", "write a decimal point"},
      {"value,row,col\n2,1,1\n", "A:1: the columns must be in the order row, column, value"},
      {"1;1;2000,5\n", "write a decimal point"},
      {"1 1 2.\n2 2\n", "A:2: the first entry has 3 numbers, and this one has 2"},
      {"1 1 2.\n-2 2 1.\n", "A:2: the index -2 is negative"},
      {"Dear colleague,\nhere it is.\n", "A:1: the file starts with 'Dear colleague,'"},
  }));
  const std::string file = content;
  expectFailure(words, [&] { parsed(file); });
}

TEST_CASE("Triangles that differ are averaged, passed on or refused", "[formats]") {
  const auto general = [](const std::string &a12, const std::string &a21, const std::string &rest = "3 3 1\n") {
    const std::string entries = text("1 1 2\n2 2 2\n1 2 ", a12, "\n2 1 ", a21, "\n", rest);
    return text(generalBanner, "3 3 ", std::ranges::count(entries, '\n'), "\n", entries);
  };
  SECTION("rounding") {
    const io::FilePencil pencil = pencilFrom(general("-1.0000002", "-1"));
    expectWarning(pencil, "averaged: entry (1, 2) is -1.0000002 and entry (2, 1) is -1");
    const Entries entries = entriesOf(pencil.a);
    CHECK(entries[1].real() == Approx(-1.0000001).epsilon(1e-15));
    CHECK(entries[3].real() == Approx(-1.0000001).epsilon(1e-15));
  }
  SECTION("a row that was zeroed without its column") {
    const std::string held = GENERATE("3 3 1\n2 3 -4\n", "3 3 1\n3 2 0\n2 3 -4\n");
    const io::FilePencil exact = pencilFrom(general("-1", "-1", held));
    CHECK(entriesOf(exact.a) == Entries{2, -1, 0, -1, 2, -4, 0, 0, 1});
    CHECK(exact.warnings.empty());
    const Entries rounded = entriesOf(pencilFrom(general("-1.0000002", "-1", held)).a);
    CHECK(rounded[3].real() == Approx(-1.0000001).epsilon(1e-15));
    CHECK(Entries(rounded.begin() + 5, rounded.end()) == Entries{-4, 0, 0, 1});
  }
  SECTION("no symmetry") {
    const std::string message = "A: the matrix is not "s + (PetscDefined(USE_COMPLEX) ? "Hermitian" : "symmetric");
    expectFailure(message + ": entry (1, 2) is -1.5 and entry (2, 1) is -1", [&] { parsed(general("-1.5", "-1")); });
    expectFailure(message, [&] { parsed(general("-1.5", "-1", "3 3 1e30\n")); });
    expectFailure("only one triangle: write 'symmetric' in the banner", [&] { parsed(general("-1", "0")); });
    CHECK(parsed(general("-1.5", "-1"), {.mayBeNonHermitian = true})[1].real() == -1.5);
  }
}

} // namespace slrf::test
