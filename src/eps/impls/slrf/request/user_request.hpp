// What a solve is given. Counts are those of the user's pencil.
#pragma once

#include "pencil/user_pencil.hpp"
#include "settings.hpp"
#include "user_selection.hpp"

namespace slrf {

struct UserRequest {
  UserMatrices matrices;
  UserSelection selection;
  Settings settings;
  std::vector<Handle<Vec>> initialSpace;
  std::vector<Handle<Vec>> deflationSpace;
  int countHint = 0; // see Request
  int sizeHint = 0;
  int window = 0;
  std::string prefix;
  bool innerSolverWasSet = false;
};

} // namespace slrf
