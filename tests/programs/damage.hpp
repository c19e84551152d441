// Seeded damage to valid files, which a reader must answer with a result or with a message.
#pragma once

#include "helpers.hpp"

#include <array>
#include <random>

namespace slrf::test {

// One of the accidents that files have: a changed byte, a lost or doubled run of bytes or line, another word, a cut.
inline std::string damaged(std::string content, std::mt19937 &random) {
  constexpr std::array words{
      "0",   "-1", "2",      "7", "99999999999", "9223372036854775807", "-9223372036854775808", "1e308", "nan",
      "1.5", "",   "$Nodes", "(", ",,"};
  const std::size_t at = random() % content.size();
  const auto around = [&](const char *separators) {
    const std::size_t begin = content.find_last_of(separators, at) + 1;
    return std::pair(begin, std::min(content.find_first_of(separators, begin), content.size()) - begin);
  };
  const auto [line, lineLength] = around("\n");
  const auto [word, wordLength] = around(" ,\n");
  switch (random() % 8) {
  case 0:
    content[at] = static_cast<char>(random());
    return content;
  case 1:
    content[at] = static_cast<char>(content[at] ^ (1 << (random() % 8)));
    return content;
  case 2:
    return content.erase(at, 1 + random() % 8);
  case 3:
    return content.erase(line, lineLength + 1);
  case 4:
    return content.insert(line, content.substr(line, lineLength + 1));
  case 5:
    return content.substr(0, at);
  default:
    return content.replace(word, wordLength, words[random() % words.size()]);
  }
}

// Gives `read` the paths of damaged copies. Any error must be one of ours that names the file.
template <class Read>
void expectCleanAnswersToDamage(const std::string &content, Read read) {
  const Scratch scratch;
  const unsigned trials = Comm(PETSC_COMM_WORLD).size() == 1 ? 300 : 20;
  unsigned refusals = 0;
  for (unsigned seed = 0; seed < trials; ++seed) {
    CAPTURE(seed);
    std::mt19937 random(seed);
    const std::string path = scratch.write("damaged", damaged(content, random));
    try {
      read(path);
    } catch (const Error &error) {
      ++refusals;
      CHECK_THAT(error.what(), Catch::Matchers::ContainsSubstring(path));
    }
  }
  CHECK(refusals > trials / 4);
}

} // namespace slrf::test
