// Writes a JSON object on one line.
#pragma once

#include <cmath>
#include <iomanip>
#include <limits>
#include <sstream>
#include <string>
#include <type_traits>

namespace slrf::bench {

// Values are numbers, strings, objects, and arrays of these.
class JsonObject {
public:
  JsonObject() { stream_ << std::setprecision(std::numeric_limits<double>::max_digits10); }

  template <class Value>
  JsonObject &add(const char *key, const Value &value) {
    stream_ << (stream_.tellp() > 0 ? ", " : "") << std::quoted(key) << ": ";
    write(value);
    return *this;
  }
  [[nodiscard]] std::string str() const { return '{' + stream_.str() + '}'; }

private:
  template <class Value>
  void write(const Value &value) {
    if constexpr (std::is_same_v<Value, JsonObject>) {
      stream_ << value.str();
    } else if constexpr (std::is_same_v<Value, std::string>) {
      stream_ << std::quoted(value);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      if (std::isfinite(value))
        stream_ << value;
      else
        stream_ << "null";
    } else {
      stream_ << '[';
      for (std::size_t i = 0; i < value.size(); ++i) {
        stream_ << (i > 0 ? ", " : "");
        write(value[i]);
      }
      stream_ << ']';
    }
  }

  std::ostringstream stream_;
};

} // namespace slrf::bench
