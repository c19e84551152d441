"""Graphs and covariances. The size is the number of vertices or points."""

import numpy as np
from scipy import sparse, spatial

from .pencil import Array, Matrix, Pencil

NEIGHBOURS = 10
LINKS_A_VERTEX = 4
CORRELATION_LENGTH = 0.2


def adjacency(size: int, tails: Array, heads: Array) -> Matrix:
    arcs = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return (arcs + arcs.T).sign()


def normalised_laplacian(graph: Matrix) -> Pencil:
    scale = sparse.diags(1 / np.sqrt(graph @ np.ones(graph.shape[0])))
    return Pencil((sparse.eye(graph.shape[0]) - scale @ graph @ scale).tocsr())


def cloud(size: int) -> Pencil:
    """The graph of nearest neighbours of points from eight overlapping Gaussians in five dimensions."""
    random = np.random.default_rng(1)
    centres = 1.5 * random.standard_normal((8, 5))
    points = centres[random.integers(len(centres), size=size)] + random.standard_normal((size, 5))
    nearest = spatial.KDTree(points).query(points, NEIGHBOURS + 1)[1][:, 1:]
    return normalised_laplacian(adjacency(size, np.repeat(np.arange(size), NEIGHBOURS), nearest.ravel()))


def links(size: int) -> Pencil:
    """A network that grows by preferential attachment: a vertex links to the ends of random earlier links."""
    ends = [0, 1]
    for vertex, draws in enumerate(np.random.default_rng(1).random((size - 2, LINKS_A_VERTEX)).tolist(), start=2):
        earlier = len(ends)
        for draw in draws:
            ends += [vertex, ends[int(draw * earlier)]]
    return Pencil(adjacency(size, np.array(ends[::2]), np.array(ends[1::2])))


def web(size: int) -> Pencil:
    """The normalised Laplacian of that network."""
    return normalised_laplacian(links(size).a)


def incidence(size: int) -> Pencil:
    """A row for each link of that network, with 1 and -1 in the columns of its ends."""
    edges = sparse.triu(links(size).a, format="coo")
    vertices = sparse.eye(size, format="csr")
    return Pencil(vertices[edges.row] - vertices[edges.col])


def covariance(points: Array) -> Array:
    return np.asarray(np.exp(-spatial.distance.cdist(points, points) / CORRELATION_LENGTH))


def terrain(size: int) -> Pencil:
    """The exponential covariance of the heights at random points of a rectangle."""
    return Pencil(covariance(np.random.default_rng(1).random((size, 2)) * (1.3, 1.0)))
