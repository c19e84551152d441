"""-citations gives the papers of the strategy that has run."""

import sys

from loading import run_with_plugin


def main(plugin: str, program: str) -> None:
    def citations(strategy: str, *more: str) -> str:
        return run_with_plugin(plugin, [program, "-n", "32", "-eps_type", "slrf", "-eps_interval", "0,0.1",
                                        "-eps_slrf_strategy", strategy, "-citations", *more])

    by_filter, by_factor = citations("filter"), citations("factor")
    assert "ParaSLRF" in by_filter and "Grimes" not in by_filter
    assert "Grimes" in by_factor and "ParaSLRF" not in by_factor
    by_real_pole = citations("filter", "-eps_slrf_filter", "real")
    assert "Knyazev" in by_real_pole and "Laplace" not in by_real_pole and "Knyazev" not in by_filter


if __name__ == "__main__":
    main(*sys.argv[1:])
