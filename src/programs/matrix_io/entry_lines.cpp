#include "matrix_io/entry_lines.hpp"

#include "files/numbers.hpp"
#include "matrix_io/local_rows.hpp"

#include <algorithm>

namespace slrf::io {
namespace {

// Abaqus numbers its degrees of freedom from 1, and the modes of a substructure count among them.
constexpr PetscInt64 largestFreedom = 1'000'000;
// Far beyond any memory, and small enough to compute with.
constexpr PetscInt64 largestIndex = 1'000'000'000'000'000;

bool isComment(std::string_view word) {
  return word.starts_with('%') || word.starts_with('#') || word.starts_with("**");
}

// A comma in the value alone is a decimal comma, which must not be taken for a separator.
char separatorOf(const LineReader &lines) {
  const auto &words = lines.words();
  for (const char separator : {';', ','})
    if (words[0].find(separator) != std::string_view::npos || (words.size() > 1 && words[1].starts_with(separator)))
      return separator;
  return ' ';
}

bool namesValue(std::string_view word) {
  const std::string name = lowerCase(word);
  return name.starts_with("val") || name == "v" || name == "data" || name == "entry";
}

std::string_view unquoted(std::string_view word) {
  return word.size() >= 2 && word.starts_with('"') && word.ends_with('"') ? word.substr(1, word.size() - 2) : word;
}

} // namespace

bool EntryLines::nextLine() {
  while (lines_.next()) {
    if (started_ && lines_.line().starts_with("# name:"))
      place().fail("a second variable of Octave starts here: save each matrix in a file of its own");
    if (isComment(lines_.words()[0])) continue;
    split();
    if (!words_.empty()) return true;
  }
  return false;
}

void EntryLines::split() {
  separator_ = separatorOf(lines_);
  const auto &words = lines_.words();
  const auto comment = std::find_if(words.begin(), words.end(), isComment);
  if (separator_ == ' ') return words_.assign(words.begin(), comment);
  std::string_view rest = lines_.line();
  if (comment != words.end()) rest = rest.substr(0, comment->data() - rest.data());
  words_.clear();
  for (std::size_t end = 0; end != std::string_view::npos; rest.remove_prefix(std::min(end, rest.size() - 1) + 1)) {
    end = rest.find(separator_);
    words_.push_back(unquoted(trimmed(rest.substr(0, end))));
  }
  while (!words_.empty() && words_.back().empty()) words_.pop_back();
}

bool EntryLines::findFirst() {
  if (!nextLine()) return false;
  if (words_[0].starts_with('*'))
    place().fail("keyword lines of Abaqus are not read: keep only the lines with the entries of one matrix");
  if (std::none_of(words_.begin(), words_.end(), startsLikeNumber)) {
    const Place heading = place();
    const bool valueComesEarly = namesValue(words_[0]) || (words_.size() > 2 && namesValue(words_[1]));
    if (!nextLine()) return false;
    if (valueComesEarly && startsLikeNumber(words_[0]))
      heading.fail("the columns must be in the order row, column, value");
  }
  return startsLikeNumber(words_[0]);
}

void EntryLines::chooseFields() {
  fields_ = static_cast<Fields>(words_.size());
  if (words_.size() == 1 && lowerCase(place().path).ends_with(".dof"))
    place().fail("this is CalculiX's list of unknowns, not a matrix: name the .sti and .mas files");
  if (fields_ == Fields::complex && separator_ == ',')
    place().fail("the line has four numbers between commas: write a decimal point in the value, or put spaces between "
                 "the numbers if the last is an imaginary part");
  if (fields_ != Fields::real && fields_ != Fields::complex && fields_ != Fields::labelled)
    place().fail("without a header each line is 'row column value', or 'node, dof, node, dof, value' as in Abaqus, but "
                 "this one has ",
                 words_.size(), words_.size() == 1 ? " number" : " numbers",
                 ". A dense table or a line with the size needs a Matrix Market banner");
  if (fields_ == Fields::complex) requireComplexBuild(place());
}

bool EntryLines::next() {
  if (!started_) {
    started_ = findFirst();
    if (started_) chooseFields();
    return started_;
  }
  if (!nextLine()) return false;
  if (words_.size() != static_cast<std::size_t>(fields_))
    place().fail("the first entry has ", static_cast<std::size_t>(fields_), " numbers, and this one has ",
                 words_.size());
  return true;
}

Label EntryLines::labelAt(std::size_t word) const {
  Label label{parseInteger(words_[word], place())};
  if (fields_ != Fields::labelled) {
    if (label.number < 0) place().fail("the index ", label.number, " is negative");
    if (label.number > largestIndex) place().fail("the index ", label.number, " is too large");
    return label;
  }
  label.freedom = parseInteger(words_[word + 1], place());
  if (label.freedom < 1 || label.freedom > largestFreedom)
    place().fail("the degree of freedom ", label.freedom, " is out of the range 1 to ", largestFreedom);
  return label;
}

std::complex<double> EntryLines::value() const {
  const double last = parseReal(words_.back(), place());
  return fields_ == Fields::complex ? std::complex(parseReal(words_[2], place()), last) : last;
}

} // namespace slrf::io
