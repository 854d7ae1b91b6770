"""The k nearest, by sqlite-vec.

It is reached through APSW, since not every Python's own `sqlite3` can load extensions.
"""

import apsw
import numpy as np
import sqlite_vec  # type: ignore[import-untyped]
from bridge import Columns, Singles, serve

NEAREST = "SELECT rowid FROM vectors WHERE vector MATCH ? AND k = ? ORDER BY distance"


class Table:
    """A `vec0` table in memory, with the largest pages, and its queries."""

    def __init__(self, rows: Singles, queries: Singles) -> None:
        self.queries = [query.tobytes() for query in queries]
        self.db = apsw.Connection(":memory:")
        self.db.enable_load_extension(True)
        self.db.load_extension(sqlite_vec.loadable_path())
        self.db.execute("PRAGMA page_size = 65536")
        column = f"vector float[{rows.shape[1]}], chunk_size=256"
        self.db.execute(f"CREATE VIRTUAL TABLE vectors USING vec0({column})")
        with self.db:
            numbered = ((number, row.tobytes()) for number, row in enumerate(rows))
            insert = "INSERT INTO vectors(rowid, vector) VALUES (?, ?)"
            self.db.executemany(insert, numbered)

    def singly(self, k: int, first: int, count: int) -> Columns:
        """Give the ids, query by query."""
        queries = self.queries[first : first + count]
        answers = [self.db.execute(NEAREST, (query, k)).fetchall() for query in queries]
        return (np.array(answers),)


if __name__ == "__main__":
    serve(Table)
