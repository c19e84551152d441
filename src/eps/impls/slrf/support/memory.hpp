// How much memory there is to spend.
#pragma once

#include "comm.hpp"

namespace slrf {

constexpr double mebibyte = 1024.0 * 1024.0;

// The bytes that every rank can count on: its share of what is free on its node and in its control group, within its
// address-space limit. Infinite where the system does not tell. Collective.
double freeBytesPerRank(const Comm &comm);

// These throw unless the bytes fit in the memory of a rank.
void requireRoomForFactor(const Comm &comm, double bytes, double memory);
void requireRoomForBasis(const Comm &comm, double columns, double bytes, double memory);

// What the limits of this process's control groups leave, given their list and where they are mounted.
double freeInControlGroups(const std::string &list = "/proc/self/cgroup", const std::string &mount = "/sys/fs/cgroup");

// Hands what the allocator holds in reserve back to the system, so that set-up does not add to the later peak.
void releaseFreedMemory();

} // namespace slrf
