// The references that -citations prints.
#pragma once

#include "choice/choice.hpp"

namespace slrf {

void cite(Method method);

} // namespace slrf
