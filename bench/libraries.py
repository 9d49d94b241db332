"""Answers the benchmark's queries with SciPy's cKDTree or FAISS's flat index.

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


def answer(request):
    import numpy

    warm_up, queries = (numpy.array(request[key], "float32") for key in ("warm_up", "queries"))
    data = numpy.fromfile(request["data"], "<f4").reshape(-1, queries.shape[1])
    search, build = {"cKDTree": kd_tree, "FAISS flat": flat}[request["library"]](data, request, warm_up)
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
