#include "threads.hpp"

#include <atomic>
#include <cfenv>
#include <ctime>
#include <exception>
#include <mutex>
#include <utility>

#if defined(_OPENMP)
#include <omp.h>
#include <sched.h>
#endif

namespace slrf {
namespace {

[[maybe_unused]] double secondsOn(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

// Returns the core that the thread is on, after moving it off the given one. The system leaves two of our threads on
// one core for as long as the others look busy, as they do for a tenth of a second after any work of OpenBLAS's pool.
int leaveCore([[maybe_unused]] int core) {
#if defined(CPU_CLR)
  if (cpu_set_t allowed; core >= 0 && sched_getcpu() == core && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    for (const cpu_set_t &set : {others, allowed}) sched_setaffinity(0, sizeof set, &set);
  }
  return sched_getcpu();
#else
  return -1;
#endif
}

// What the threads of one loop share. OpenMP orders their accesses already. The mutex says so to ThreadSanitizer, which
// cannot see into OpenMP's library.
class Loop {
public:
  Loop(int parts, const std::function<void(int)> &body) : parts_(parts), body_(body) {
    errors_.resize(parts);
    std::fegetenv(&environment_);
    const std::scoped_lock lock(mutex_);
  }

  // A thread starts with the part of its own number. It treats subnormal numbers as the caller does.
  [[gnu::noinline]] void work(int thread, int threads) noexcept {
    { const std::scoped_lock lock(mutex_); }
    if (thread > 0) leaveCore(callersCore_);
    const Team outer = std::exchange(team(), {});
    const double start = secondsOn(CLOCK_THREAD_CPUTIME_ID);
    std::fenv_t own;
    std::fegetenv(&own);
    std::fesetenv(&environment_);
    for (int part = thread; part < parts_; part = threads + taken_.fetch_add(1, std::memory_order_relaxed)) try {
        body_(part);
      } catch (...) {
        errors_[part] = std::current_exception();
      }
    std::fesetenv(&own);
    team() = outer;
    const std::scoped_lock lock(mutex_);
    seconds_ += secondsOn(CLOCK_THREAD_CPUTIME_ID) - start;
  }

  // Returns the time of the processors.
  double finish() {
    const std::scoped_lock lock(mutex_);
    for (const std::exception_ptr &error : errors_)
      if (error) std::rethrow_exception(error);
    return seconds_;
  }

private:
  std::mutex mutex_;
  int parts_, callersCore_ = leaveCore(-1);
  const std::function<void(int)> &body_;
  std::vector<std::exception_ptr> errors_;
  std::fenv_t environment_ = {};
  std::atomic<int> taken_ = 0;
  double seconds_ = 0;
};

#if defined(_OPENMP)
// Only our own loops may start threads; see Threads in support/cores.hpp.
__attribute__((no_sanitize("thread"), noinline)) void onAllThreads(Loop &loop, int threads) {
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(1);
#pragma omp parallel num_threads(threads)
  loop.work(omp_get_thread_num(), omp_get_num_threads());
  omp_set_max_active_levels(levels);
}
#endif

} // namespace

Team &team() {
  thread_local Team own;
  return own;
}

// A thread that has lost its core to another program makes the others wait for some milliseconds in every loop. So we
// keep account of the time that the loops save. Once that is negative, the caller works alone for ten times the loss,
// and for four times longer whenever the threads lose again before they have gained. The credit is at most a few of the
// scheduler's time slices.
void inParallel(int parts, const std::function<void(int)> &body, [[maybe_unused]] bool isLong) {
  Loop loop(parts, body);
#if defined(_OPENMP)
  constexpr double mostCredit = 0.02, longestRest = 1;
  thread_local double credit = mostCredit / 4, aloneUntil = 0, rest = 0;
  const double start = secondsOn(CLOCK_MONOTONIC);
  if (parts > 1 && team().threads > 1 && (isLong || !team().yields || start >= aloneUntil)) {
    onAllThreads(loop, team().threads);
    const double now = secondsOn(CLOCK_MONOTONIC);
    credit = std::min(mostCredit, credit + loop.finish() - (now - start));
    if (credit == mostCredit) rest = 0;
    if (credit < 0) aloneUntil = now + (rest = std::min(longestRest, 4 * rest - 10 * std::exchange(credit, 0)));
    return;
  }
#endif
  loop.work(0, 1);
  loop.finish();
}

} // namespace slrf
