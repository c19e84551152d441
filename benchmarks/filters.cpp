// Prints each filter for the band [0, 1], with four poles, as CSV.
#include "rational/filter.hpp"

#include <cstdio>

int main() {
  using namespace slrf;
  constexpr int poles = 4;
  constexpr int samples = 600;
  constexpr double end = 3;
  std::vector<Filter> filters = {shiftedLaplaceFilter(poles, 0, 1, 1, 0.01)};
  for (const Quadrature rule :
       {Quadrature::Midpoint, Quadrature::GaussLegendre, Quadrature::GaussChebyshev, Quadrature::Zolotarev})
    filters.push_back(contourFilter(rule, poles, 0, 1));
  const char *names[] = {"slrf", "midpoint", "gauss_legendre", "gauss_chebyshev", "zolotarev"};
  std::printf("filter,kind,x,y\n");
  for (std::size_t f = 0; f < filters.size(); ++f) {
    for (const Complex &pole : filters[f].poles) std::printf("%s,pole,%g,%g\n", names[f], pole.real(), pole.imag());
    for (int k = 0; k <= samples; ++k)
      std::printf("%s,value,%g,%g\n", names[f], end * k / samples, filters[f](end * k / samples));
  }
}
