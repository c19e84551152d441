// The references that -citations prints.
#pragma once

#include "strategy/choice.hpp"

namespace slrf {

void cite(Method method);

} // namespace slrf
