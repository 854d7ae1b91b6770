"""Work on every shard that is no search: finding rows by id, and checking."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nearfile._arrays import as_ids
from nearfile._rows import Names
from nearfile.dask import _files
from nearfile.dask._graph import Graph
from nearfile.dask._manifest import Manifest
from nearfile.dask._rows import RawIds
from nearfile.dask._search import Search


def attributes(manifest: Manifest, ids: ArrayLike, columns: Names) -> dict[str, Any]:
    with manifest.schema.empty_index() as index:
        names = list(index.attributes([], columns))
    wanted = as_ids(ids)
    distinct, slots = np.unique(wanted.ravel(), return_inverse=True)
    values = {name: np.full(len(distinct), None) for name in names}
    is_known = distinct == np.uint64(manifest.missing_id)
    search = Search(manifest, np.inf, filters={"among": distinct})
    for found, lists in _on_every_shard(search, partial(_attributes, names)):
        at = np.searchsorted(distinct, found)
        is_known[at] = True
        for name in names:
            values[name][at] = np.array(lists[name], object)
    if not is_known.all():
        raise KeyError(f"no row has the id {distinct[~is_known][0]}")
    return {name: it[slots].reshape(wanted.shape).tolist() for name, it in values.items()}


def check(manifest: Manifest) -> None:
    _on_every_shard(Search(manifest, np.inf), _check)


def _on_every_shard(search: Search, work: Any) -> Any:
    graph, shards = Graph(search), range(len(search.manifest.shards))
    return graph.compute(graph.add(list, [graph.add(work, graph.search, it) for it in shards]))


def _attributes(names: list[str], search: Search, shard: int) -> tuple[RawIds, dict[str, Any]]:
    with _files.opened(search.manifest, shard) as index:
        # With no limit to the radius, any point finds all the wanted rows that are here.
        found = index.within(np.ones(index.dimensions), np.inf, workers=1, **search.filters).id
        return found.view(np.uint64), index.attributes(found, names)


def _check(search: Search, shard: int) -> None:
    with _files.opened(search.manifest, shard) as index:
        index.check(workers=1)
