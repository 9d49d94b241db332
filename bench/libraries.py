"""Answers the benchmark's queries with SciPy's cKDTree, FAISS's flat index or NumPy.

Reads a request as JSON from standard input and writes the answers as JSON.
The data is a file of little-endian float32 values, row by row; ids start at 1.
"""

import json
import sys
import time


def timed(function, *args):
    start = time.perf_counter()
    result = function(*args)
    return result, time.perf_counter() - start


def kd_tree(data, request, warm_up):
    from scipy.spatial import cKDTree

    def build(leaf_size):
        tree = cKDTree(data, leafsize=leaf_size)
        if request["radius"]:
            return lambda q: tree.query_ball_point(q, request["radius"])
        return lambda q: tree.query(q, request["k"])[1]

    def cost(built):
        search = built[0]
        return sum(min(timed(search, q)[1] for _ in range(2)) for q in warm_up)

    return min((timed(build, size) for size in (16, 64)), key=cost)


def flat(data, request, _):
    import faiss

    def build():
        index = (faiss.IndexFlatIP if request["cosine"] else faiss.IndexFlatL2)(data.shape[1])
        if request["cosine"]:
            faiss.normalize_L2(data)
        index.add(data)
        if request["radius"]:
            return lambda q: index.range_search(q[None], request["radius"] ** 2)[2]
        return lambda q: index.search(q[None], request["k"])[1][0]

    return timed(build)


def matrix_product(data, request, _):
    """Searches by cosine for many vectors at once. A result is the query's place times the rows, plus the row."""
    import numpy

    def normalised(vectors):
        vectors /= numpy.sqrt(numpy.einsum("ij,ij->i", vectors, vectors))[:, None]
        return vectors

    def nearest(queries):
        similarities = normalised(queries.reshape(-1, data.shape[1])) @ data.T
        k = request["k"]
        return [i * len(data) + row for i, each in enumerate(similarities) for row in numpy.argpartition(each, -k)[-k:]]

    def pairs(_):
        found, step = [], 1000
        for first in range(0, len(data), step):
            later = data[first:]
            a, b = numpy.divmod(numpy.flatnonzero(later[:step] @ later.T > 1 - request["radius"]), len(later))
            found.extend(((first + a) * len(data) + first + b)[a < b])
        return found

    return pairs if request["radius"] else nearest, timed(normalised, data)[1]


def answer(request):
    import numpy

    warm_up, queries = (numpy.array(request[key], "float32") for key in ("warm_up", "queries"))
    data = numpy.fromfile(request["data"], "<f4").reshape(-1, request["dims"])
    search, build = {"cKDTree": kd_tree, "FAISS flat": flat, "NumPy": matrix_product}[request["library"]](data, request, warm_up)
    for q in warm_up:
        search(q)
    times, ids = [], []
    for q in queries:
        if len(times) >= request["min_queries"] and sum(times) > request["budget"]:
            break
        found, took = timed(search, q)
        times.append(took)
        ids.append([int(row) + 1 for row in found])
    return {"build": build, "times": times, "ids": ids}


try:
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
except ModuleNotFoundError as error:
    json.dump({"missing": error.name}, sys.stdout)
