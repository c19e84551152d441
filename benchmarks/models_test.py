"""Checks small instances of the models against closed forms, published values and invariants."""

import itertools
import math
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

try:
    import numpy as np
    from scipy import linalg, optimize, sparse, special
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import eigsh
except ImportError:
    print("no Python with SciPy was found")
    sys.exit(77)

from models import MODELS, beams, data, files, generate, quantum, shells, solids, waves
from models.elements import BRICK, QUADRILATERAL, TETRAHEDRON, grid, lattice
from models.materials import BRONZE, RUBBER, STEEL
from models.pencil import STEPS, Array, Matrix, Pencil


def dense(matrix: Matrix) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def spectrum(pencil: Pencil) -> Array:
    return np.asarray(linalg.eigvalsh(dense(pencil.a), dense(pencil.b)))


def lowest(pencil: Pencil, count: int) -> Array:
    return np.sort(eigsh(pencil.a.tocsc(), count, pencil.b, sigma=0, v0=np.cos(np.arange(pencil.a.shape[0])))[0])


def close(actual: Any, expected: Any, relative: float = 1e-9, absolute: float = 0) -> None:
    np.testing.assert_allclose(actual, expected, rtol=relative, atol=absolute)


def pencils_of(name: str) -> list[Pencil]:
    model = generate(name, MODELS[name].smallest)
    return model if isinstance(model, list) else [model]


class Structures(unittest.TestCase):
    def assert_free(self, pencil: Pencil, positions: Array) -> None:
        """The six rigid motions cost no energy, and all others do."""
        width = pencil.a.shape[0] // len(positions)
        for axis in np.eye(3):
            turn = np.hstack([np.cross(axis, positions), np.tile(axis, (len(positions), 1))])
            for motion in (np.tile([*axis, 0, 0, 0], (len(positions), 1)), turn):
                close(pencil.a @ motion[:, :width].ravel(), 0, absolute=1e-12 * abs(pencil.a).max())
        values = spectrum(pencil)
        self.assertGreater(values[6], 1e4 * np.abs(values[:6]).max())

    def test_a_skew_cantilever_has_the_frequencies_of_beam_theory(self) -> None:
        length, radius, count = 3.0, 0.04, 20
        positions = np.outer(np.linspace(0, length, count + 1), np.array([2, 3, 6]) / 7)
        elements = np.stack([np.arange(count), np.arange(count) + 1], axis=1)
        values = spectrum(beams.frame(positions, elements, np.full(count, radius), 0.004).holding(positions[:, 0] == 0))
        roots = np.repeat([1.875104, 4.694091, 7.854757], 2)
        close(values[:6], (roots / length) ** 4 * STEEL.young * radius**2 / 2 / STEEL.density, 1e-4)
        for modulus in (STEEL.shear, STEEL.young):
            self.assertLess(np.abs(values / (modulus / STEEL.density * (np.pi / 2 / length) ** 2) - 1).min(), 1e-3)

    def test_a_frame_is_free(self) -> None:
        positions = np.random.default_rng(0).random((4, 3))
        elements = np.array(list(itertools.combinations(range(4), 2)))
        self.assert_free(beams.frame(positions, elements, np.full(6, 0.04), 0.004), positions)

    def test_a_clamped_square_plate_has_the_published_frequencies(self) -> None:
        nodes, elements = grid(QUADRILATERAL, (24, 24))
        thickness = 0.002
        # The elements are distorted, and the plate lies askew.
        plane = nodes + 0.03 * np.sin(np.pi * nodes).prod(axis=1, keepdims=True)
        positions = plane @ (np.array([[2, 3, 6], [3, -6, 2]]) / 7)
        pencil = shells.shell(positions, elements, np.full(len(elements), thickness))
        values = lowest(pencil.holding(((nodes == 0) | (nodes == 1)).any(axis=1)), 4)
        rigidity = STEEL.young * thickness**3 / (12 * (1 - STEEL.poisson**2))
        close(np.sqrt(values * STEEL.density * thickness / rigidity), [35.99, 73.39, 73.39, 108.2], 0.015)

    def test_a_short_tube_bends_and_breathes_like_a_ring(self) -> None:
        nodes, elements = grid(QUADRILATERAL, (64, 1), ring=True)
        angle, thickness = 2 * np.pi * nodes[:, 0], 0.01
        positions = np.stack([np.cos(angle), np.sin(angle), 0.05 * nodes[:, 1]], axis=1)
        values = spectrum(shells.shell(positions, elements, np.full(len(elements), thickness)))
        close(values[6:8], STEEL.young * thickness**2 / (12 * STEEL.density) * 36 / 5, 0.02)
        self.assertLess(np.abs(values / (STEEL.young / STEEL.density) - 1).min(), 0.005)

    def test_the_funnel_is_free_without_its_support(self) -> None:
        positions, elements = shells.funnel_mesh(4)
        self.assert_free(shells.shell(positions, elements, np.full(len(elements), 0.05)), positions)

    def test_the_bell_is_free(self) -> None:
        positions = solids.bell_mesh(2)[0]
        self.assert_free(solids.bell(2), positions)

    def test_solids_have_the_energy_and_the_mass_of_a_linear_motion(self) -> None:
        gradient = np.random.default_rng(0).random((3, 3))
        strain = (gradient + gradient.T) / 2
        for element, material in itertools.product((BRICK, TETRAHEDRON), (BRONZE, RUBBER)):
            nodes, elements = grid(element, (2, 3, 2))
            positions = nodes + 0.05 * np.sin(np.pi * nodes).prod(axis=1, keepdims=True)
            pencil = solids.solid(element, positions, elements, material)
            motion = (positions @ gradient).ravel()
            young, poisson = material.young, material.poisson
            energy = young / (1 + poisson) * ((strain**2).sum() + poisson / (1 - 2 * poisson) * np.trace(strain) ** 2)
            close(motion @ pencil.a @ motion, energy)
            close(dense(pencil.b).sum(), 3 * material.density)

    def test_solid_cantilevers_have_the_frequency_of_beam_theory(self) -> None:
        for element, cells, error in ((TETRAHEDRON, (1, 1, 20), 0.015), (BRICK, (4, 2, 100), 0.04)):
            nodes, elements = grid(element, cells)
            pencil = solids.solid(element, nodes * (0.04, 0.06, 1), elements, STEEL).holding(nodes[:, 2] == 0)
            expected = 1.875104**2 * 0.04 * math.sqrt(STEEL.young / (12 * STEEL.density))
            close(np.sqrt(lowest(pencil, 1)), expected, error)

    def test_the_harmonics_of_a_sector_make_up_the_whole_disk(self) -> None:
        whole = solids.disk(*grid(BRICK, (10, 3, 1), ring=True), 2 * np.pi)
        parts = np.concatenate([spectrum(solids.rotor(1, sectors=5, harmonic=harmonic)) for harmonic in range(5)])
        close(np.sort(parts), spectrum(whole), 1e-8)

    def test_the_strut_buckles_at_eulers_load(self) -> None:
        def inverse_factors(pencil: Pencil) -> Array:
            return spectrum(Pencil(pencil.b, pencil.a))

        wide, narrow, length = solids.STRUT_EDGES
        euler = (np.pi / (2 * length)) ** 2 * STEEL.young * np.array([wide, narrow]) ** 2 / 12
        close(1e6 / inverse_factors(solids.strut(1, pull=-1))[-2:], euler, 0.02)
        mixed = inverse_factors(solids.strut(1))
        self.assertGreater(min(-mixed[0], mixed[-1]), 0.01 * np.abs(mixed).max())

    def test_supports_leave_no_mechanism(self) -> None:
        for name in ("rack", "funnel", "bumper", "pier", "anvil", "bracket", "gauges"):
            with self.subTest(name):
                values = spectrum(pencils_of(name)[-1])
                self.assertGreater(values[0], 1e-10 * values[-1])


class Fields(unittest.TestCase):
    def test_the_awning_has_a_zero_of_bessel_functions(self) -> None:
        order, (inner, outer) = np.pi / waves.AWNING_ANGLE, waves.AWNING_RADII

        def determinant(k: float) -> float:
            return float(linalg.det([[f(order, k * r) for f in (special.jv, special.yv)] for r in (inner, outer)]))

        close(lowest(waves.awning(24), 1), optimize.brentq(determinant, 1, 2.5) ** 2, 3e-3)

    def test_the_room_has_the_closed_form(self) -> None:
        lines = [
            (2 * cells / edge * np.sin(np.pi * np.arange(1, cells) / (2 * cells))) ** 2
            for cells, edge in zip((5, 6, 7), waves.ROOM_EDGES)
        ]
        close(spectrum(waves.room(5)), sorted(map(sum, itertools.product(*lines))))

    def test_the_empty_cavity_has_its_resonances_and_no_others(self) -> None:
        size = 6
        values = spectrum(waves.cavity(size, permittivity=1))
        gradients = (size - 1) ** 3
        close(values[:gradients], 0, absolute=1e-9)
        orders = [(1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1), (1, 1, 1)]
        exact = ((np.pi * np.array(orders) / waves.CAVITY_EDGES) ** 2).sum(axis=1)
        close(values[gradients:gradients + 5], exact, 0.025)
        self.assertTrue(1 / 2.2 < spectrum(waves.cavity(size))[gradients] / values[gradients] < 0.95)

    def test_the_empty_lattice_has_plane_waves(self) -> None:
        wave = np.array([1.9, 0.7])
        exact = sorted(((wave + 2 * np.pi * np.array(g)) ** 2).sum() for g in itertools.product((-1, 0, 1), repeat=2))
        close(spectrum(waves.crystal(20, (1.9, 0.7), permittivity=1))[:4], exact[:4], 0.015)

    def test_chains_have_the_known_ground_states(self) -> None:
        close(spectrum(quantum.magnet(6))[0], -(3 + 2 * math.sqrt(3)) / 4)
        close(spectrum(quantum.magnet(300))[[0, -1]], [-4.258035207, 9 / 4])

    def test_the_trap_has_the_levels_of_an_oscillator(self) -> None:
        levels = np.sort((lattice((3, 3, 3)) + 0.5) @ quantum.TRAP_FREQUENCIES)
        matrix = quantum.trap(18).a
        close(np.sort(eigsh(matrix, 5, which="SA", v0=np.cos(np.arange(18**3) ** 2))[0]), levels[:5], 1e-3)

    def test_the_clean_flake_has_the_bands_of_graphene(self) -> None:
        phases = np.exp(2j * np.pi * np.arange(5) / 5)
        band = np.abs(1 + phases[:, None] + phases).ravel()
        close(spectrum(quantum.flake(5, disorder=0)), np.sort([*band, *-band]))


class Data(unittest.TestCase):
    def test_laplacians_have_a_zero_for_each_component(self) -> None:
        for pencil in (data.cloud(200), data.web(200)):
            values = spectrum(pencil)
            self.assertEqual(np.count_nonzero(np.abs(values) < 1e-12), connected_components(abs(pencil.a))[0])
            self.assertTrue(-1e-12 < values[0] and values[-1] <= 2)
            close(values.sum(), 200)

    def test_the_degrees_of_the_network_follow_the_power_law(self) -> None:
        degrees, m = np.diff(data.links(5000).a.indptr), data.LINKS_A_VERTEX
        for degree in (8, 16, 32):
            close(np.mean(degrees >= degree), m * (m + 1) / (degree * (degree + 1)), 0.2)

    def test_the_cross_product_of_the_incidence_is_the_laplacian(self) -> None:
        graph, matrix = dense(data.links(60).a), data.incidence(60).a
        close(dense(matrix.T @ matrix), np.diag(graph.sum(axis=1)) - graph)

    def test_the_covariance_on_a_line_is_that_of_a_markov_chain(self) -> None:
        inverse = linalg.inv(data.covariance(np.outer(0.1 * np.arange(8), [0.6, 0.8])))
        rho = math.exp(-0.1 / data.CORRELATION_LENGTH)
        close(np.triu(inverse, 2), 0, absolute=1e-12)
        close(np.diag(inverse, 1), -rho / (1 - rho**2))
        self.assertGreater(spectrum(data.terrain(50))[0], 0)


class Catalogue(unittest.TestCase):
    def test_pencils_are_hermitian(self) -> None:
        for name in sorted(MODELS.keys() - {"incidence"}):
            pencil = pencils_of(name)[0]
            for matrix in (pencil.a, pencil.b):
                if matrix is not None:
                    self.assertLess(abs(matrix - matrix.conj().T).max(), 1e-13 * abs(matrix).max(), name)

    def test_a_sequence_changes_the_entries_of_one_pattern(self) -> None:
        for name in ("bracket", "gauges", "bands"):
            steps = pencils_of(name)
            self.assertEqual(len(steps), STEPS)
            for before, after in zip(steps, steps[1:]):
                self.assertGreater(abs(after.a - before.a).max(), 1e-4 * abs(before.a).max())
                for old, new in ((before.a, after.a), (before.b, after.b)):
                    assert old is not None and new is not None
                    np.testing.assert_array_equal(old.sorted_indices().indices, new.sorted_indices().indices)

    def test_files_have_petscs_layout(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            files.write(Path(folder), [Pencil(sparse.csr_matrix([[0, 2j, 1], [3, 0, 0]]), np.array([[1.0, 2.0]]))])
            for name, integers, values in (
                ("A0", [1211216, 2, 3, 3, 2, 1, 1, 2, 0], [0, 2, 1, 0, 3, 0]), ("B0", [1211216, 1, 2, -1], [1, 2]),
            ):
                expected = np.array(integers, ">i4").tobytes() + np.array(values, ">f8").tobytes()
                self.assertEqual(Path(folder, f"{name}.petsc").read_bytes(), expected)


if __name__ == "__main__":
    unittest.main()
